//! The operations behind `maxrec.files`, which documents them and gives their results a type.

use std::ffi::OsString;
use std::path::PathBuf;

use maxrec::Code;
use maxrec::files::{self, Crowding, Error, FileSet, Options, Report, ShardFile};
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};

use crate::errors::OrRaise;
use crate::interrupt;

type Fields<'py> = Bound<'py, PyDict>;

#[pyfunction]
pub(crate) fn encode_file<'py>(
    py: Python<'py>,
    spec: &str,
    source: PathBuf,
    folders: Vec<PathBuf>,
    name: Option<OsString>,
    force: bool,
    progress: Option<&Bound<'py, PyAny>>,
) -> PyResult<Fields<'py>> {
    let code = py.detach(|| spec.parse::<Code>()).or_raise(py)?;
    let stored = interrupt::run(py, progress, |options| {
        let options = options.force(force);
        files::encode_file(&code, source, name.as_deref(), &folders, &options)
    })?;
    let encoding = &stored.encoding;
    dict!(py, {
        "id": encoding.id().to_string(),
        "descriptor": encoding.code().to_string(),
        "length": encoding.length(),
        "files": Vec::from_iter(stored.files.iter().map(|file| &file.path)),
        "folders_survived": stored.tolerance.survived,
        "crowded": crowded(&stored.crowding),
    })
}

#[pyfunction]
pub(crate) fn decode_file<'py>(
    py: Python<'py>,
    paths: Vec<PathBuf>,
    output: PathBuf,
    name: Option<OsString>,
    force: bool,
    progress: Option<&Bound<'py, PyAny>>,
) -> PyResult<Fields<'py>> {
    let (report, set) = interrupt::run(py, progress, |options| {
        let mut set = find(&paths, name, options.force(force))?;
        Ok((set.decode_to_file(output)?, set))
    })?;
    report_fields(py, &set, &report)
}

#[pyfunction]
pub(crate) fn verify_files<'py>(
    py: Python<'py>,
    paths: Vec<PathBuf>,
    name: Option<OsString>,
    progress: Option<&Bound<'py, PyAny>>,
) -> PyResult<Fields<'py>> {
    let (report, tolerance, set) = interrupt::run(py, progress, |options| {
        let mut set = find(&paths, name, options)?;
        Ok((set.verify()?, set.tolerance(), set))
    })?;
    let fields = report_fields(py, &set, &report)?;
    fields.set_item("folders_survived", tolerance.survived)?;
    Ok(fields)
}

#[pyfunction]
pub(crate) fn repair_files<'py>(
    py: Python<'py>,
    paths: Vec<PathBuf>,
    folders: Vec<PathBuf>,
    rebalance: bool,
    name: Option<OsString>,
    force: bool,
    progress: Option<&Bound<'py, PyAny>>,
) -> PyResult<Fields<'py>> {
    let (repair, set) = interrupt::run(py, progress, |options| {
        let mut set = find(&paths, name, options.force(force))?;
        let repair = match rebalance {
            true => set.rebalance(&folders)?,
            false => set.repair(&folders)?,
        };
        Ok((repair, set))
    })?;
    let file = |file: &'_ ShardFile| (file.shard, file.path.clone());
    let unmended = repair.unmended.iter().map(|it| (it.shard, &it.reason));
    dict!(py, {
        "found": report_fields(py, &set, &repair.found)?,
        "written": repair.written.iter().map(file).into_py_dict(py)?,
        "moved": repair.moved.iter().map(file).into_py_dict(py)?,
        "removed": Vec::from_iter(repair.removed.iter().map(|file| &file.path)),
        "unmended": unmended.into_py_dict(py)?,
        "folders_survived": repair.tolerance.survived,
        "crowded": crowded(&repair.crowding),
    })
}

fn find(paths: &[PathBuf], name: Option<OsString>, options: Options) -> Result<FileSet, Error> {
    FileSet::find(paths, &name.into_iter().fold(options, Options::set))
}

fn report_fields<'py>(py: Python<'py>, set: &FileSet, report: &Report) -> PyResult<Fields<'py>> {
    let mut damaged = Vec::new();
    for damage in &report.damaged {
        damaged.push(dict!(py, {
            "shard": damage.shard,
            "path": set.path(damage.source),
            "reason": damage.to_string(),
        })?);
    }
    dict!(py, {
        "missing": &report.missing,
        "damaged": damaged,
        "unread": &report.unread,
    })
}

fn crowded(crowding: &[Crowding]) -> Vec<&PathBuf> {
    crowding.iter().flat_map(|it| &it.folders).collect()
}
