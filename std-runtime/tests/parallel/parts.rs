//! Checkpoints of large partitioned runs, which each worker writes a part of.

use std::fs;
use std::path::{Path, PathBuf};

use arng::*;
use tempfile::TempDir;

use crate::ranks::on_ranks;
use crate::{experiment, result};

const ENTITIES: u32 = 6000;

/// Takes a kilobyte, so that a few thousand make a large run.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
struct Heavy {
    uniform: Sampler,
    seen: Vec<f64>,
    values: Tally,
}

impl Entity for Heavy {
    type Event = ();

    fn start(&mut self, context: &mut impl Context<()>) {
        self.handle((), context);
    }

    fn handle(&mut self, (): (), context: &mut impl Context<()>) {
        let u = context.sample(&mut self.uniform);
        self.seen.rotate_left(1);
        self.seen[0] = u;
        context.observe(&self.values, self.seen.iter().sum());
        context.send(EntityId((u * f64::from(ENTITIES)) as u32), 0.5 + u, ());
    }
}

fn model() -> Model<Heavy> {
    let mut model = Model::new();
    let values = model.tally("values");
    for _ in 0..ENTITIES {
        let uniform = model.sampler(Uniform::STANDARD);
        let heavy = Heavy { uniform, seen: vec![0.0; 128], values: model.share(&values) };
        model.add(heavy);
    }
    model.link_all(0.5);
    model.make_portable();
    model
}

fn base() -> Experiment {
    experiment().until(12.0)
}

fn folders(beside: &Path) -> Vec<PathBuf> {
    let entries = fs::read_dir(beside.parent().unwrap()).unwrap();
    entries.map(|entry| entry.unwrap().path()).filter(|path| path.is_dir()).collect()
}

/// Runs on three ranks up to a limit, saving after every epoch. Each rank's path is given by `path`.
fn save(model: &Model<Heavy>, path: impl Fn(usize) -> PathBuf + Sync) {
    let stopped = base().partition(Partition::Window).max_events(3000);
    let stopped = stopped.checkpoint_every(std::time::Duration::from_millis(1));
    for report in on_ranks(3, 1, None, |cluster| {
        stopped.clone().checkpoint(path(cluster.rank())).run_on(cluster, model).unwrap()
    }) {
        assert_eq!((report.stop, &report.execution.warnings), (Stop::Limit, &vec![]));
    }
}

#[test]
fn a_run_in_parts_resumes_on_any_number_of_workers() {
    let model = model();
    let unbroken = result(&base().run(&model));
    let cases = [
        (1, None),
        (1, Some(Partition::Window)),
        (2, Some(Partition::TimeWarp)),
        (7, Some(Partition::Window)),
    ];
    for (ranks, mode) in cases {
        let folder = TempDir::new().unwrap();
        let path = folder.path().join("run.ckpt");
        save(&model, |_| path.clone());
        let [parts] = &folders(&path)[..] else { panic!("only the last save has a folder") };
        assert_eq!(fs::read_dir(parts).unwrap().count(), 3);
        assert!(fs::metadata(&path).unwrap().len() < 1 << 20);

        let mut resumed = base().checkpoint(&path).resume(true);
        if let Some(mode) = mode {
            resumed = resumed.partition(mode);
        }
        let run = |cluster: &mut Cluster| result(&resumed.run_on(cluster, &model));
        assert_eq!(on_ranks(ranks, 2, None, run)[0], unbroken);
        assert!(folders(&path).is_empty());
    }
}

#[test]
fn ranks_without_a_shared_file_system_save_through_rank_0() {
    let model = model();
    let disks = [(); 3].map(|()| TempDir::new().unwrap());
    let path = |rank: usize| disks[rank].path().join("run.ckpt");
    save(&model, path);
    assert!(folders(&path(0)).is_empty());
    let resumed = base().checkpoint(path(0)).resume(true);
    assert_eq!(result(&resumed.run(&model)), result(&base().run(&model)));
}

#[test]
fn a_damaged_or_missing_part_is_refused_and_the_old_checkpoint_keeps_its_parts() {
    let model = model();
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("run.ckpt");
    save(&model, |_| path.clone());
    let old = folders(&path).remove(0);
    save(&model, |_| path.clone());
    let part = folders(&path).into_iter().find(|new| *new != old).unwrap().join("1");

    let resume = |path: &Path| {
        let resumed = base().checkpoint(path).resume(true).partition(Partition::Window);
        on_ranks(2, 3, None, |cluster| result(&resumed.run_on(cluster, &model))).remove(0)
    };
    let bytes = fs::read(&part).unwrap();
    let mut flipped = bytes.clone();
    flipped[5000] ^= 1;
    for damaged in [&flipped[..], &bytes[..bytes.len() - 1], &bytes[..3], &[]] {
        fs::write(&part, damaged).unwrap();
        assert!(resume(&path).contains("is damaged"));
    }
    fs::remove_file(&part).unwrap();
    assert!(resume(&path).contains(&format!("its part `{}`", part.display())));
    assert_eq!(resume(&path.with_added_extension("old")), result(&base().run(&model)));
}
