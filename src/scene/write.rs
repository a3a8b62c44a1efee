//! From a scene back to TOML. Only what has changed is rewritten, so comments, order and spelling stay.

use std::path::{Component, Path, PathBuf};

use rustc_hash::FxHashSet;
use toml_edit::{ArrayOfTables, DocumentMut, Item, TableLike};

use super::Difference;
use super::Scene;
use super::cache::EMBEDDED;
use crate::base::error::{Error, Result};
use crate::formats::files;
use crate::scene::{Key, Table};

impl Scene {
    /// Writes a scene file, which keeps the comments and the order of the one that this was read from. Paths in it
    /// are made to lead from its own folder. It describes how a world starts; see also [`Self::save_snapshot`].
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let path = path.as_ref();
        let has_no_file = |name: &str| name.starts_with(EMBEDDED) && !self.find_file(name).is_file();
        if let Some((key, _)) = self.file_keys().find(|(_, name)| self.saved.is_some() && has_no_file(name)) {
            let cause = format!("`{key}` is a model that only the snapshot holds");
            return Err(Error::new(cause, "save a snapshot, or set that key to a model file").at(path.display()));
        }
        let text = self.seen_from(path, |_| true)?.to_toml()?;
        let old = path.is_file().then(|| files::read(path).ok()).flatten().unwrap_or_default();
        let is_from_windows = old.windows(2).any(|pair| pair == b"\r\n");
        files::write(path, |out| {
            out.write_all(if is_from_windows { text.replace('\n', "\r\n") } else { text }.as_bytes())
        })
    }

    /// With the paths of the chosen keys made to lead from the folder of `path`.
    pub(super) fn seen_from(&self, path: &Path, is_chosen: impl Fn(&Key) -> bool) -> Result<Self> {
        let mut moved = self.clone();
        let [from, to] = [&self.path, path].map(|file| files::folder_of(file).canonicalize().unwrap_or_default());
        for (key, name) in self.file_keys().filter(|own| is_chosen(&own.0)) {
            // A path that was written in the file and still works is left as it was spelt.
            let is_as_written = self.text.contains(&name) && (from == to || Path::new(&name).is_absolute());
            if let Some(file) = self.find_file(&name).canonicalize().ok().filter(|_| !is_as_written) {
                let Some(mut value) = moved.get(&key) else { continue };
                value.change_texts(&mut |own| {
                    if *own == name {
                        *own = way_to(&file, &to);
                    }
                });
                moved.assign(&key, &value, String::new())?;
            }
        }
        Ok(moved)
    }

    pub(super) fn to_toml(&self) -> Result<String> {
        let original = Self::parse(&self.text, &self.path)?;
        let unwritable = || Error::new("this scene cannot be written as TOML", "please report this as a bug");
        let mut document: DocumentMut = self.text.parse().map_err(|_| unwritable())?;
        let mut removed = Vec::new();
        for difference in self.differences(&original) {
            match difference {
                Difference::Removed(table) => removed.push(table),
                // Scenery has these whether they are written or not.
                Difference::Added(Table::Scenery(site)) if !site.group.is_empty() && site.section().is_none() => {}
                Difference::Added(table) => keys_of(&mut document, &table).map(drop).ok_or_else(unwritable)?,
                Difference::Changed { key, value, .. } => {
                    let keys = keys_of(&mut document, &key.table).ok_or_else(unwritable)?;
                    let mut value: toml_edit::Value = value.to_string().parse().map_err(|_| unwritable())?;
                    match keys.get_mut(&key.name).and_then(Item::as_value_mut) {
                        Some(old) => {
                            *value.decor_mut() = old.decor().clone();
                            *old = value;
                        }
                        None => drop(keys.insert(&key.name, Item::Value(value))),
                    }
                }
            }
        }
        // Read again, so that new tables too have their places, and can take over a comment.
        document = document.to_string().parse().map_err(|_| unwritable())?;
        for table in &removed {
            remove(&mut document, table);
        }
        if let Some(changes) = document.get_mut("change").and_then(Item::as_array_of_tables_mut) {
            let key = |change: &toml_edit::Table| Key::parse(change.get("key")?.as_str()?).ok();
            let kept: FxHashSet<_> = self.changes.iter().map(|(change, _)| &change.key).collect();
            changes.retain(|change| key(change).is_some_and(|key| kept.contains(&key)));
        }
        Ok(document.to_string().trim_start_matches('\n').into())
    }
}

/// Adds the table if it is not there.
fn keys_of<'a>(document: &'a mut DocumentMut, table: &Table) -> Option<&'a mut dyn TableLike> {
    let ((names, index), mut item) = (table.route(), document.as_item_mut());
    for (depth, name) in names.iter().enumerate() {
        let (parent, is_last) = (item.as_table_like_mut()?, depth + 1 == names.len());
        if !parent.contains_key(name) {
            let mut new = toml_edit::Table::new();
            new.set_implicit(!is_last);
            parent.insert(name, if is_last && index.is_some() { ArrayOfTables::new().into() } else { new.into() });
        }
        item = parent.get_mut(name)?;
    }
    match (index, item) {
        (None, item) => item.as_table_like_mut(),
        (Some(index), Item::ArrayOfTables(tables)) => {
            tables.extend((index == tables.len()).then(toml_edit::Table::new));
            Some(tables.get_mut(index)?)
        }
        (Some(index), item) => {
            let tables = item.as_array_mut()?;
            tables.extend((index == tables.len()).then(toml_edit::InlineTable::new));
            Some(tables.get_mut(index)?.as_inline_table_mut()?)
        }
    }
}

/// Returns the table, unless it was in a list or not there.
fn take_out(document: &mut DocumentMut, table: &Table) -> Option<Item> {
    let (names, index) = table.route();
    let (last, way) = names.split_last()?;
    let parent = way.iter().try_fold(document.as_table_mut() as &mut dyn TableLike, |parent, name| {
        parent.get_mut(name)?.as_table_like_mut()
    })?;
    match (index, parent.get_mut(last)?) {
        (None, _) => return parent.remove(last),
        (Some(index), Item::ArrayOfTables(tables)) => drop((index < tables.len()).then(|| tables.remove(index))),
        (Some(index), item) => drop(item.as_array_mut().filter(|tables| index < tables.len())?.remove(index)),
    }
    None
}

/// A comment right above a table goes with it. One that stands apart is about more than that, and stays.
fn remove(document: &mut DocumentMut, table: &Table) {
    let removed = take_out(document, table);
    let Some(Item::Table(removed)) = removed else { return };
    let above =
        |table: &toml_edit::Table| table.decor().prefix().and_then(|text| text.as_str()).unwrap_or_default().to_owned();
    let Some(apart) =
        above(&removed).rsplit_once("\n\n").map(|parts| parts.0.to_owned()).filter(|text| text.contains('#'))
    else {
        return;
    };
    let mut all = Vec::new();
    for (_, item) in document.iter_mut() {
        match item {
            Item::Table(table) => match table.is_implicit() {
                true => all.extend(table.iter_mut().filter_map(|entry| entry.1.as_table_mut())),
                false => all.push(table),
            },
            Item::ArrayOfTables(tables) => all.extend(tables.iter_mut()),
            _ => {}
        }
    }
    match all.into_iter().filter(|table| table.position() > removed.position()).min_by_key(|table| table.position()) {
        Some(next) => {
            let text = format!("{apart}\n\n{}", above(next).trim_start_matches('\n'));
            next.decor_mut().set_prefix(text);
        }
        None => document.set_trailing(format!("{apart}\n{}", document.trailing().as_str().unwrap_or_default())),
    }
}

/// Both are absolute. It is relative, with forward slashes, unless they share no more than the root.
fn way_to(file: &Path, folder: &Path) -> String {
    let shared = file.components().zip(folder.components()).take_while(|(a, b)| a == b);
    if !shared.clone().any(|(part, _)| matches!(part, Component::Normal(_))) {
        return file.to_string_lossy().into();
    }
    let count = shared.count();
    let way: PathBuf =
        folder.components().skip(count).map(|_| Component::ParentDir).chain(file.components().skip(count)).collect();
    way.to_string_lossy().replace(std::path::MAIN_SEPARATOR, "/")
}
