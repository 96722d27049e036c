//! Saves a partitioned run between two epochs, and restores one.
//!
//! A small run is gathered on worker 0, and stored as a sequential run is. In a large one, each worker writes
//! its entities and events to a [part](Parts) of its own, a *piece* at a time. Worker 0
//! then stores only the rest.
//!
//! To restore a run, the workers share out the parts. Each reads a piece, and sends its entities and events
//! to their new owners. So the number of workers may change, and none ever holds more than its own partition
//! and a few pieces.

use std::collections::BTreeMap;
use std::io::{self, ErrorKind};
use std::path::Path;

use arng_des::internal::{Clock, Snapshot};
use arng_des::{Entity, Model};

use super::communicator::Communicator;
use super::leader::Leader;
use super::message::{Details, Parcel};
use super::state::PartitionState;
use super::totals::{Notice, Resumed};
use super::worker::Setup;
use crate::checkpoint::{PartWriter, Parts};
use crate::experiment::{CheckpointError, ExperimentError, Plan};

/// A run on several ranks is saved in parts if its entities and events take more bytes than about this.
const MAX_GATHERED_BYTES: usize = 4 << 20;

/// Saves run `index`. Every worker must call this.
pub(super) fn save<E: Entity>(
    setup: &Setup<'_, E>,
    communicator: &mut Communicator<'_, E>,
    mut leader: Option<&mut Leader<'_>>,
    index: u32,
    clock: Clock,
    state: &PartitionState<'_, E>,
) -> Result<(), ExperimentError> {
    let model = setup.model;
    let encoded = || state.pieces().map(|piece| (model.codec()?.encode)(&piece));
    let mut room = MAX_GATHERED_BYTES / communicator.workers;
    let is_large = setup.plan.ranks > 1
        && encoded().flatten().any(|bytes| {
            room = room.saturating_sub(bytes.len());
            room == 0
        });

    let mut folder = None;
    let mut parcel = None;
    if communicator.sum(is_large.into())? > 0 {
        let created = leader.as_mut().and_then(|leader| leader.create_folder_of_parts());
        let notices = communicator.announce(created.map(Notice::Folder))?;
        let Some(Notice::Folder(name)) = notices.into_iter().next() else { return Ok(()) };
        let written = write_part(communicator, path(setup.plan), &name, encoded())?;
        // Ranks that share no file system with rank 0 do not see the folder, and must send it everything.
        let is_unshared = written.as_ref().is_err_and(|error| error.kind() == ErrorKind::NotFound);
        if communicator.sum(is_unshared.into())? == 0 {
            let part = Some(written.map_err(|error| error.to_string()));
            let details = Details { writers: state.writers(), part, ..Details::default() };
            parcel = Some(Parcel { details, snapshot: Some(state.results()) });
            folder = Some(name);
        }
    }
    let parcel = parcel.unwrap_or_else(|| Parcel::of_snapshot(state.snapshot(), state.writers()));
    let parcels = communicator.exchange([(0, parcel)])?;
    let Some(leader) = leader else { return Ok(()) };
    let stored =
        leader.store_run(model, index, clock, &state.router.accumulators, folder, parcels)?;
    communicator.offload(|| leader.write_checkpoint(stored))
}

/// Writes this worker's part, and returns its hash or why it could not be written. A piece that is `None`
/// could not be encoded.
fn write_part<E: Entity>(
    communicator: &mut Communicator<'_, E>,
    checkpoint: &Path,
    folder: &str,
    pieces: impl Iterator<Item = Option<Vec<u8>>>,
) -> Result<io::Result<u64>, ExperimentError> {
    let me = communicator.me;
    let mut writer = communicator.offload(|| PartWriter::create(checkpoint, folder, me))?;
    for piece in pieces {
        let Ok(mut open) = writer else { break };
        let Some(piece) = piece else {
            return Ok(Err(io::Error::other("an entity cannot be serialised")));
        };
        writer = communicator.offload(move || open.append(&piece).map(|()| open))?;
    }
    communicator.offload(|| writer?.finish())
}

fn path<'a>(plan: &Plan<'a>) -> &'a Path {
    plan.settings.checkpoint.as_deref().unwrap_or(Path::new(""))
}

pub(super) fn refusal(plan: &Plan<'_>, error: CheckpointError) -> ExperimentError {
    ExperimentError::Checkpoint(path(plan).into(), error)
}

/// Fills the empty `state` from a saved run. Every worker must call this. Worker 0 gives what the checkpoint
/// itself holds of the run as `stored`.
pub(super) fn restore<E: Entity>(
    setup: &Setup<'_, E>,
    communicator: &mut Communicator<'_, E>,
    state: &mut PartitionState<'_, E>,
    resumed: Resumed,
    mut stored: Option<Snapshot<E>>,
) -> Result<(), ExperimentError> {
    let refusal = |error| refusal(setup.plan, error);
    for (index, accumulator) in resumed.accumulators {
        state.router.accumulators[index as usize] = accumulator;
    }
    if let Some(stored) = &mut stored {
        state.router.lines.append(&mut stored.lines);
    }
    let (me, workers) = (communicator.me, communicator.workers);
    let path = path(setup.plan);
    let mut read = resumed.parts.iter().flat_map(|parts| {
        (me..parts.count()).step_by(workers).flat_map(|part| parts.read(path, part))
    });
    loop {
        let mut piece = stored.take();
        if piece.is_none()
            && let Some(bytes) = communicator.offload(|| read.next())?
        {
            piece = Some(bytes.and_then(|bytes| decode(setup.model, &bytes)).map_err(refusal)?);
        }
        if communicator.sum(piece.is_some().into())? == 0 {
            break;
        }
        let shares =
            split(piece.unwrap_or_default(), |entity| state.router.locations.owner(entity));
        let parcels =
            shares.into_iter().map(|(to, share)| (to, Parcel::of_snapshot(share, vec![])));
        for parcel in communicator.exchange(parcels)? {
            state.restore(parcel.snapshot.unwrap_or_default());
        }
    }
    if state.finish_restoring() { Ok(()) } else { Err(refusal(CheckpointError::OtherModel)) }
}

pub(super) fn decode<E: Entity>(
    model: &Model<E>,
    bytes: &[u8],
) -> Result<Snapshot<E>, CheckpointError> {
    model.codec().and_then(|codec| codec.decode(model, bytes)).ok_or(CheckpointError::OtherModel)
}

/// Divides the entities and events of `piece` by their `owner`.
fn split<E: Entity>(
    piece: Snapshot<E>,
    owner: impl Fn(u32) -> usize,
) -> BTreeMap<usize, Snapshot<E>> {
    let mut shares: BTreeMap<usize, Snapshot<E>> = BTreeMap::new();
    for (id, process) in piece.processes {
        shares.entry(owner(id)).or_default().processes.push((id, process));
    }
    for event in piece.events {
        shares.entry(owner(event.receiver)).or_default().events.push(event);
    }
    shares
}

/// Returns the bytes of a whole saved run, given what the checkpoint at `path` has `stored` of it, and its
/// `parts`. That is how a run without partitions resumes it.
pub(crate) fn join_parts<E: Entity>(
    model: &Model<E>,
    path: &Path,
    stored: &[u8],
    parts: &Parts,
) -> Result<Vec<u8>, CheckpointError> {
    let mut whole = decode(model, stored)?;
    for bytes in (0..parts.count()).flat_map(|part| parts.read(path, part)) {
        let piece = decode(model, &bytes?)?;
        whole.processes.extend(piece.processes);
        whole.events.extend(piece.events);
    }
    whole.processes.sort_unstable_by_key(|(id, _)| *id);
    model.codec().and_then(|codec| (codec.encode)(&whole)).ok_or(CheckpointError::OtherModel)
}
