//! Outputs that appear whole or not at all: each is written beside its place, then renamed.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::{Builder, TempPath};

use super::error::{Fault, FileError};
use super::unfinished;

/// Writes or replaces a file. A symbolic link is followed, and a device, a pipe or `/dev/stdout` is
/// written directly.
///
/// # Errors
/// The file cannot be written, or `fill` fails. What was at `path` then stays.
pub fn write_file(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), FileError> {
    let write = || match stage(path, fill)? {
        Some((staged, target)) => Ok(staged.persist(target)?),
        None => Ok(()),
    };
    write().map_err(|error| cannot_write(path, error))
}

/// Writes a new file.
///
/// # Errors
/// As for [`write_file`], and if anything is at `path` already.
pub fn create_file(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), FileError> {
    let create = || {
        if path.symlink_metadata().is_ok() {
            return Err(io::ErrorKind::AlreadyExists.into());
        }
        Ok(fill_beside(path, fill)?.persist_noclobber(path)?)
    };
    create().map_err(|error: io::Error| match error.kind() {
        io::ErrorKind::AlreadyExists => {
            Fault::new("the file exists already, and is left as it is").in_file(path)
        }
        _ => cannot_write(path, error),
    })
}

/// Files that appear in a directory together. Dropped without [`commit`](Self::commit), the set
/// leaves nothing behind, not even a directory that it made.
#[derive(Debug)]
pub struct OutputSet {
    directory: PathBuf,
    staged: Vec<(TempPath, PathBuf)>,
    /// The directories made for this set, innermost first.
    made: Vec<PathBuf>,
}

impl OutputSet {
    /// Starts a set in `directory`, which is made if need be.
    ///
    /// # Errors
    /// The directory cannot be made.
    pub fn new(directory: &Path) -> Result<Self, FileError> {
        if directory.exists() && !directory.is_dir() {
            return Err(
                Fault::new("this is a file, and the results need a directory").in_file(directory),
            );
        }
        let missing = directory
            .ancestors()
            .take_while(|path| path.symlink_metadata().is_err());
        let set = Self {
            directory: directory.to_owned(),
            staged: Vec::new(),
            made: missing.map(Path::to_owned).collect(),
        };
        let mut unfinished = unfinished::hold();
        unfinished.extend(set.made.iter().rev().cloned());
        fs::create_dir_all(directory).map_err(|error| cannot_write(directory, error))?;
        Ok(set)
    }

    /// Writes the file `name`, out of sight for now.
    ///
    /// # Errors
    /// As for [`write_file`].
    pub fn add(
        &mut self,
        name: &str,
        fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
    ) -> Result<(), FileError> {
        let path = self.directory.join(name);
        self.staged
            .extend(stage(&path, fill).map_err(|error| cannot_write(&path, error))?);
        Ok(())
    }

    /// Puts every file in its place.
    ///
    /// # Errors
    /// One of them cannot be put there. The files already replaced are then restored.
    pub fn commit(mut self) -> Result<(), FileError> {
        let mut unfinished = unfinished::hold();
        let mut replaced = Vec::new();
        for (staged, target) in self.staged.drain(..) {
            let outcome = set_aside(&target).and_then(|old| {
                replaced.push((old, target.clone()));
                Ok(staged.persist(&target)?)
            });
            if let Err(error) = outcome {
                replaced.into_iter().rev().for_each(restore);
                return Err(cannot_write(&target, error));
            }
        }
        unfinished.retain(|path| !self.made.contains(path));
        self.made.clear();
        Ok(())
    }
}

impl Drop for OutputSet {
    fn drop(&mut self) {
        self.staged.clear();
        for directory in &self.made {
            // This fails if someone else has put a file there, which must then stay.
            let _ = fs::remove_dir(directory);
        }
    }
}

fn set_aside(target: &Path) -> io::Result<Option<TempPath>> {
    if !target.is_file() {
        return Ok(None);
    }
    let aside = temporary_beside(target)?.1;
    fs::rename(target, &aside)?;
    Ok(Some(aside))
}

/// Does what it can: the error to report is the one that made this necessary.
fn restore((old, target): (Option<TempPath>, PathBuf)) {
    match old {
        Some(old) => drop(old.persist(target).map_err(|failure| failure.path.keep())),
        None => drop(fs::remove_file(target)),
    }
}

fn cannot_write(path: &Path, error: io::Error) -> FileError {
    Fault::from(io::Error::new(
        error.kind(),
        format!("cannot write: {error}"),
    ))
    .in_file(path)
}

/// Fills a temporary file, and returns it with the path to rename it to; or fills a stream.
fn stage(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<Option<(TempPath, PathBuf)>> {
    let Some(target) = replaceable(path)? else {
        return fill_buffered(open_stream(path)?, fill).map(|()| None);
    };
    let old = fs::metadata(&target).map(|old| old.permissions()).ok();
    if old.as_ref().is_some_and(fs::Permissions::readonly) {
        return Err(io::Error::other("the file is read-only"));
    }
    let staged = fill_beside(&target, fill)?;
    if let Some(permissions) = old {
        fs::set_permissions(&staged, permissions)?;
    }
    Ok(Some((staged, target)))
}

/// Where `path` leads, unless a rename there would destroy a device or miss an open descriptor.
fn replaceable(path: &Path) -> io::Result<Option<PathBuf>> {
    const MOST_LINKS: usize = 40;
    if fs::metadata(path).is_ok_and(|found| !found.is_file()) {
        return Ok(None);
    }
    let mut target = path.to_owned();
    for _ in 0..MOST_LINKS {
        if ["/dev/stdout", "/dev/stderr", "/dev/fd", "/proc"]
            .iter()
            .any(|stream| target.starts_with(stream))
        {
            return Ok(None);
        }
        match fs::read_link(&target) {
            Ok(link) => target = directory_of(&target).join(link),
            Err(_) => return Ok(Some(target)),
        }
    }
    Err(io::Error::other("its symbolic links form a loop"))
}

fn open_stream(path: &Path) -> io::Result<Box<dyn Write>> {
    // Opened anew, a redirected standard output would have a second position in the same file.
    if ["/dev/stdout", "/dev/fd/1", "/proc/self/fd/1"]
        .iter()
        .any(|name| path == Path::new(name))
    {
        return Ok(Box::new(io::stdout()));
    }
    Ok(Box::new(OpenOptions::new().append(true).open(path)?))
}

fn directory_of(path: &Path) -> &Path {
    path.parent()
        .filter(|parent| !parent.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}

fn temporary_beside(target: &Path) -> io::Result<(File, TempPath)> {
    // Unlike `tempfile`'s own files, this one has the permissions of any new file.
    let create = |path: &Path| File::create_new(path);
    Ok(Builder::new()
        .prefix(".flame-")
        .make_in(directory_of(target), create)?
        .into_parts())
}

fn fill_beside(
    target: &Path,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<TempPath> {
    let mut unfinished = unfinished::hold();
    let (file, staged) = temporary_beside(target)?;
    unfinished.push(staged.to_path_buf());
    drop(unfinished);
    fill_buffered(file, fill)?;
    Ok(staged)
}

fn fill_buffered(
    out: impl Write,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> io::Result<()> {
    let mut out = BufWriter::with_capacity(1 << 16, out);
    fill(&mut out)?;
    out.flush()
}
