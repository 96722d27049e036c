//! One random log gives one result, in whatever form it is written.

use std::io::Write;

use flate2::{Compression, write::GzEncoder};
use proptest::collection::vec;
use proptest::prelude::*;

use crate::logs::run;

/// 2024-02-28 23:00, in milliseconds since 1970. The jobs cross midnight, into a leap day.
const START: u64 = 1_709_161_200_000;

/// Writes a `time` in milliseconds as seconds.
fn seconds(time: u64) -> String {
    format!("{}.{:03}0", time / 1000, time % 1000)
}

fn stopwatch(time: u64) -> String {
    let whole = time / 1000;
    format!("{}:{:02}:{:02}.{:03}", whole / 3600, whole / 60 % 60, whole % 60, time % 1000)
}

/// Returns the day of February and the time of day, in the zone that is `hours` ahead of UTC.
fn local(time: u64, hours: i64) -> (u64, u64) {
    let since_midnight = (time + 23 * 3_600_000).strict_add_signed(hours * 3_600_000);
    (28 + since_midnight / 86_400_000, since_midnight % 86_400_000)
}

fn clock(time: u64) -> String {
    format!("{:0>12}", stopwatch(local(time, 0).1))
}

fn twelve_hours(time: u64) -> String {
    let half_day = 43_200_000;
    let time = local(time, 0).1;
    let on_the_dial = (time + half_day - 3_600_000) % half_day + 3_600_000;
    format!("{} {}", stopwatch(on_the_dial), if time < half_day { "AM" } else { "PM" })
}

fn day(time: u64) -> u64 {
    local(time, 0).0
}

/// A function that writes a time, and the source's keys that are needed to read it.
type Form = (fn(u64) -> String, &'static str);

const INSTANTS: [Form; 14] = [
    (seconds, ""),
    (|time| time.to_string(), "scale.arrival = 0.001\n"),
    (|time| seconds(START + time), ""),
    (|time| (START + time).to_string(), "scale.arrival = 1e-3\n"),
    (|time| format!("{}007", START + time), "unit = 's'\n"),
    (|time| format!("{}000007", START + time), "scale.arrival = 1e-9\n"),
    (|time| format!("2024-02-{}T{}0000Z", day(time), clock(time)), ""),
    (
        |time| {
            let hours = (time % 12) as i64 - 6;
            let (day, time) = local(time, hours);
            format!("2024-02-{day} {:0>12}{hours:+03}:00", stopwatch(time))
        },
        "",
    ),
    (|time| format!("{}/02/2024 {}", day(time), clock(time)), ""),
    (|time| format!("2/{}/24 {}", day(time), twelve_hours(time)), ""),
    (|time| format!("{}-Feb-2024 {}", day(time), clock(time)), ""),
    (
        |time| format!("{}_{}_2024_02", clock(time), day(time)),
        "time_format = '%H:%M:%S%.f_%d_%Y_%m'\n",
    ),
    (clock, ""),
    (twelve_hours, ""),
];

const LENGTHS: [Form; 6] = [
    (seconds, ""),
    (|time| time.to_string(), "scale.service = 0.001\n"),
    (stopwatch, ""),
    (|time| format!("PT{}M{}S", time / 60_000, seconds(time % 60_000)), ""),
    (|time| format!("0 days {:0>12}", stopwatch(time)), ""),
    (|time| format!("{}s", seconds(time)), ""),
];

fn gzipped(bytes: &[u8]) -> Vec<u8> {
    // The result has two gzip members, as concatenated files do.
    let member = |part: &[u8]| {
        let mut encoder = GzEncoder::new(Vec::new(), Compression::fast());
        encoder.write_all(part).unwrap();
        encoder.finish().unwrap()
    };
    bytes.chunks(bytes.len() / 2 + 1).flat_map(member).collect()
}

/// Returns `rows` as a file. `style` selects the separator, quotes, line ends, encoding and
/// compression.
fn saved(rows: &[Vec<String>], style: usize) -> Vec<u8> {
    let separator = [",", "\t", ";", " | ", ", "][style % 5];
    let quote = if style.is_multiple_of(7) { "\"" } else { "" };
    let line = |row: &Vec<String>| {
        let cells: Vec<String> = row.iter().map(|cell| format!("{quote}{cell}{quote}")).collect();
        cells.join(separator) + ["\n", "\r\n", "\r"][style % 3]
    };
    let text: String = rows.iter().map(line).collect();
    match style % 4 {
        0 => text.into(),
        1 => gzipped(text.as_bytes()),
        2 => format!("\u{feff}{text}").into(),
        _ => gzipped(
            &format!("\u{feff}{text}")
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect::<Vec<_>>(),
        ),
    }
}

proptest! {
    #![proptest_config(crate::seeded(12))]

    #[test]
    fn every_form_of_a_log_gives_one_result(
        jobs in vec((1..400_000u64, 0..500_000u64), 20..60),
        swaps in vec(any::<prop::sample::Index>(), 0..4),
        mut style in 0..420usize,
    ) {
        // Each job's gap, arrival and service, in milliseconds.
        let mut now = 0;
        let mut jobs: Vec<[u64; 3]> = (0..).zip(jobs).map(|(index, (gap, service))| {
            let gap = if index == 0 { 0 } else { gap };
            now += gap;
            [gap, now, service]
        }).collect();
        let plain: String = jobs.iter().map(|[_, at, work]| format!("{} {}\n", seconds(*at), seconds(*work))).collect();
        let expected = run(plain, "", "servers = 2").result();
        let mut check = |header: &[&str], rows: Vec<Vec<String>>, keys: &str| {
            style += 1;
            let header = header.iter().map(|name| name.to_string()).collect();
            let rows: Vec<_> = [header].into_iter().chain(rows).collect();
            assert_eq!(run(saved(&rows, style), keys, "servers = 2").result(), expected, "{rows:?}");
        };

        for (length, keys) in LENGTHS {
            let rows = jobs.iter().map(|[gap, _, work]| vec![length(*work), stopwatch(*gap)]);
            check(&["service", "gap"], rows.collect(), keys);
        }
        for swap in swaps {
            let at = swap.index(jobs.len() - 1);
            jobs.swap(at, at + 1);
        }
        for (instant, keys) in INSTANTS {
            for (length, more) in LENGTHS {
                let rows = jobs.iter().map(|[_, at, work]| vec![instant(*at), length(*work)]);
                check(&["arrival", "service"], rows.collect(), &format!("{keys}{more}"));
            }
            let rows = jobs.iter().map(|[_, at, work]| [at + work + 9, *at, at + 9].map(instant).into());
            let scaled = |role: &str| keys.replace("arrival", role);
            let keys = if keys.starts_with("scale") { ["arrival", "start", "end"].map(scaled).concat() } else { keys.into() };
            check(&["Out", "In", "Seen"], rows.collect(), &(keys + "columns = { arrival = 'in', start = 3, end = 'Out' }"));
        }
        let record = |[_, at, work]: &[u64; 3]| format!("1 {} -1 {}{}\n", seconds(*at), seconds(*work), " -1".repeat(14));
        let workload: String = jobs.iter().map(record).collect();
        prop_assert_eq!(run(gzipped(workload.as_bytes()), "", "servers = 2").result(), expected);
    }
}
