//! Copies the state of a node or of a hub into a folder while it runs, and puts such a copy back.

use std::fs::{self, File};
use std::io::Read;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use rusqlite::Connection;

use super::database::{
    Layout, SIDE_FILES, Salvaged, is_damage, is_open_elsewhere, is_sound, open_with_own_log, salvage,
};
use super::files::{self, beside};
use super::folder::LockedFolder;
use super::history::{self, HISTORY};
use super::hub::{self, HUB};
use super::{site, site_store};

/// One file of a state folder.
struct Item {
    path: PathBuf,
    /// Its name there.
    name: String,
    /// Nothing for a site.
    layout: Option<&'static Layout>,
}

/// What became of a file. If it was damaged, the copy has what could still be read.
pub struct Copied {
    pub name: String,
    pub salvaged: Option<Salvaged>,
}

/// The backup holds plain files under their own names, and no `-wal` file. `out` must be new or empty.
pub fn back_up(state: &Path, out: &Path) -> Result<Vec<Copied>> {
    let items = items(state)?;
    let is_free = !out.exists() || out.read_dir().is_ok_and(|mut entries| entries.next().is_none());
    ensure!(
        is_free,
        "{} is there already, and is no empty folder; give each backup a folder of its own",
        out.display()
    );
    files::prepare_folder(out).with_context(|| format!("cannot write in {}", out.display()))?;

    let copied = copy_drafts(&items, out)?;
    items.iter().try_for_each(|item| fs::rename(item.draft(out), out.join(&item.name)))?;
    File::open(out)?.sync_all()?;
    Ok(copied)
}

/// `backup` is a folder or one database. Returns where the files that it replaced have gone, if there were any.
pub fn restore(backup: &Path, state: &Path) -> Result<(Vec<Copied>, Option<PathBuf>)> {
    let items = items(backup)?;
    let is_own = |item: &Item| files::parent(&item.path).canonicalize().ok() == state.canonicalize().ok();
    ensure!(!(backup.is_dir() && items.iter().any(is_own)), "the backup and the state are the same folder");

    let is_of_hub = |item: &Item| item.name == hub::FILE;
    let kinds = |items: &[Item]| [items.iter().any(is_of_hub), !items.iter().all(is_of_hub)];
    let [of_hub, of_node] = kinds(&items);
    match in_folder(state).map(|present| kinds(&present)) {
        Ok([true, false]) if !of_hub => {
            bail!("the backup is a node's, but {} is a hub's folder", state.display())
        }
        Ok([false, true]) if !of_node => {
            bail!("the backup is a hub's, but {} is a node's folder", state.display())
        }
        _ => {}
    }

    let locks = [of_hub.then(|| LockedFolder::of_hub(state)), of_node.then(|| LockedFolder::of_node(state))];
    locks.iter().flatten().try_for_each(LockedFolder::claim).context("nothing is restored")?;
    if let Some(file) = items.iter().map(|item| state.join(&item.name)).find(|file| is_open_elsewhere(file)) {
        bail!("nothing is restored: another program has {} open; stop that first", file.display());
    }

    let copied = copy_drafts(&items, state)?;
    let replaced =
        set_aside(&items, state).with_context(|| format!("cannot write in {}", state.display()))?;
    items.iter().try_for_each(|item| fs::rename(item.draft(state), state.join(&item.name)))?;

    let made = items.iter().map(|item| state.join(&item.name)).chain(replaced.clone());
    for path in made.chain(locks.iter().flatten().map(LockedFolder::lock_path)) {
        files::give_to_owner_of(state, &path);
    }
    File::open(state)?.sync_all()?;
    Ok((copied, replaced))
}

fn items(path: &Path) -> Result<Vec<Item>> {
    let items = if path.is_dir() { in_folder(path) } else { single(path).map(|item| vec![item]) };
    items.with_context(|| path.display().to_string())
}

/// The databases and the sites in a folder, with those of other places.
fn in_folder(folder: &Path) -> Result<Vec<Item>> {
    let mut items = Vec::new();
    for entry in folder.read_dir().context("cannot be read")? {
        let (path, name) =
            entry.map(|entry| (entry.path(), entry.file_name().to_string_lossy().into_owned()))?;
        let is_numbered =
            |stem: String| name.strip_prefix(&stem).is_some_and(|number| number.parse::<u8>().is_ok());
        let layout = match &*name {
            hub::FILE => Some(&HUB),
            history::FILE => Some(&HISTORY),
            _ if is_numbered(format!("{}.elsewhere-", history::FILE)) => Some(&HISTORY),
            _ if site_store::is_site_name(&name) => None,
            _ => continue,
        };
        items.push(Item { path, name, layout });
    }
    ensure!(!items.is_empty(), "has no {}, {} or {} in it", history::FILE, site_store::FILE, hub::FILE);
    items.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(items)
}

fn single(path: &Path) -> Result<Item> {
    let mut start = Vec::new();
    File::open(path).and_then(|file| file.take(100).read_to_end(&mut start)).context("cannot be read")?;
    let (name, layout) = match start {
        _ if HUB.has_magic(&start) => (hub::FILE, Some(&HUB)),
        _ if HISTORY.has_magic(&start) => (history::FILE, Some(&HISTORY)),
        _ if start.starts_with(site::MAGIC) => (site_store::FILE, None),
        _ => bail!(
            "is no history, hub database or site file; give a state folder, or one that `fogwarn backup` wrote"
        ),
    };
    Ok(Item { path: path.into(), name: name.into(), layout })
}

/// All of them, or none.
fn copy_drafts(items: &[Item], folder: &Path) -> Result<Vec<Copied>> {
    let copy = |item: &Item| {
        let salvaged =
            item.copy(&item.draft(folder)).with_context(|| format!("cannot copy {}", item.path.display()))?;
        Ok(Copied { name: item.name.clone(), salvaged })
    };
    let copied: Result<_> = items.iter().map(copy).collect();
    copied.inspect_err(|_| items.iter().for_each(|item| drop(fs::remove_file(item.draft(folder)))))
}

/// Moves the files that would be replaced into a new folder within the state's.
fn set_aside(items: &[Item], state: &Path) -> Result<Option<PathBuf>> {
    let names = items
        .iter()
        .flat_map(|item| SIDE_FILES.iter().chain(&[""]).map(|ending| format!("{}{ending}", item.name)));
    let present: Vec<String> = names.filter(|name| state.join(name).exists()).collect();
    let free = (1..).map(|number| state.join(format!("replaced-{number}"))).find(|folder| !folder.exists());
    let Some(aside) = free.filter(|_| !present.is_empty()) else { return Ok(None) };

    files::prepare_folder(&aside)?;
    present.iter().try_for_each(|name| fs::rename(state.join(name), aside.join(name)))?;
    Ok(Some(aside))
}

impl Item {
    fn draft(&self, folder: &Path) -> PathBuf {
        beside(&folder.join(&self.name), ".partial")
    }

    fn copy(&self, to: &Path) -> Result<Option<Salvaged>> {
        let start_anew = || files::remove_if_there(to).and_then(|()| files::create_private(to));
        start_anew()?;
        let mut salvaged = None;
        match self.layout.map(|layout| (layout, snapshot(&self.path, layout, to))) {
            // The node replaces a site as a whole, so any that can be opened is complete.
            None => drop(std::io::copy(&mut File::open(&self.path)?, &mut File::create(to)?)?),
            Some((_, Ok(true))) => {}
            Some((_, Err(error))) if !is_damage(&error) => return Err(error),
            Some((layout, _)) => {
                start_anew()?;
                let saved = salvage(&self.path, layout, &mut Connection::open(to)?)?;
                ensure!(saved.events + saved.counts > 0, "it is damaged, and no row of it can be read");
                salvaged = Some(saved);
            }
        }
        File::open(to)?.sync_all()?;
        Ok(salvaged)
    }
}

/// Copies a database as it is at one moment, whatever is written meanwhile. Returns whether the copy is sound.
fn snapshot(path: &Path, layout: &Layout, to: &Path) -> Result<bool> {
    let name = std::path::absolute(to)?;
    open_with_own_log(path, layout)?
        .execute("VACUUM INTO ?", [name.to_str().context("the folder's name is not UTF-8")?])?;
    is_sound(&Connection::open(to)?)
}
