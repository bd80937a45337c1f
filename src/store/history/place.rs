//! Keeps the histories of different junctions apart, when a node is moved.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use rusqlite::{Connection, OptionalExtension};

use super::layout::HISTORY;
use crate::store::database::{Database, Notice, Now, SIDE_FILES};
use crate::store::files::{self, beside};
use crate::types::geometry::frame::{SAME_PLACE_M, distance_m};

/// With this many set aside, no history is kept at a further place until somebody has looked.
const MAX_SET_ASIDE: usize = 100;

/// Latitudes and longitudes.
#[derive(Clone, Copy, Debug)]
pub struct Place {
    pub here: (f64, f64),
    /// Where the site in the state folder was learned. A history of version 1 does not name its own place.
    pub of_site: Option<(f64, f64)>,
}

impl Place {
    /// Sees to it that the open history is that of this place.
    pub(super) fn settle(&mut self, database: &mut Database, now: Now) -> Result<()> {
        let presumed = self.of_site.unwrap_or(self.here);
        let (place, is_blank) = database.change(now, |change, _| {
            let is_blank = is_blank(change)?;
            let place = stored(change)?.unwrap_or(if is_blank { self.here } else { presumed });
            store(change, if self.is_near(place) { self.here } else { place })?;
            Ok((place, is_blank))
        })?;
        self.of_site = None;

        // A power cut between the two renames leaves a new history where one was to be taken back.
        let own = self.set_aside_here(&database.shared.path);
        if self.is_near(place) && !(is_blank && own.is_some()) {
            return Ok(());
        }
        let mut notices = Vec::new();
        let exchanged = database.exchange(now, |path| {
            if is_blank {
                // A node with a mistyped position hears nobody, and leaves one of these.
                SIDE_FILES
                    .iter()
                    .chain(&[""])
                    .try_for_each(|ending| files::remove_if_there(&beside(path, ending)))?;
            } else {
                let free = aside_names(path).find(|name| !name.exists());
                let free = free.context("too many histories of other places are set aside already")?;
                files::move_database(path, &free).context("it cannot be set aside")?;
                notices.push(Notice::SetAside(distance_m(self.here, place), free));
            }
            if let Some(own) = own {
                files::move_database(&own, path).with_context(|| format!("cannot move {}", own.display()))?;
                notices.push(Notice::TakenBack(own));
            }
            Ok(())
        });
        database.notices.append(&mut notices);
        exchanged?;
        database.change(now, |change, _| store(change, self.here))
    }

    fn is_near(&self, place: (f64, f64)) -> bool {
        distance_m(self.here, place) <= SAME_PLACE_M
    }

    fn set_aside_here(&self, path: &Path) -> Option<PathBuf> {
        let place_of = |path: &Path| stored(&HISTORY.open_to_read(path).ok()?).ok()?;
        aside_names(path)
            .find(|name| name.exists() && place_of(name).is_some_and(|place| self.is_near(place)))
    }
}

fn aside_names(path: &Path) -> impl Iterator<Item = PathBuf> {
    (1..=MAX_SET_ASIDE).map(move |number| beside(path, &format!(".elsewhere-{number}")))
}

/// Whether nobody has passed.
fn is_blank(connection: &Connection) -> Result<bool> {
    let query = "SELECT NOT EXISTS (SELECT 1 FROM events) AND NOT EXISTS (
                     SELECT 1 FROM traffic WHERE unknown + car + truck + bus + motorcycle + bicycle + pedestrian > 0)";
    Ok(connection.query_row(query, [], |row| row.get(0))?)
}

pub(super) fn stored(connection: &Connection) -> Result<Option<(f64, f64)>> {
    let query = "SELECT latitude_deg, longitude_deg FROM place";
    Ok(connection.query_row(query, [], |row| row.try_into()).optional()?)
}

fn store(change: &Connection, place: (f64, f64)) -> Result<()> {
    if stored(change)? != Some(place) {
        change.execute("DELETE FROM place", [])?;
        change.execute("INSERT INTO place SELECT ?, ?, value FROM facts WHERE name = 'series'", place)?;
    }
    Ok(())
}
