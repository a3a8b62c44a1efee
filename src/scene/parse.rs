//! From TOML text to a scene's tables, with the line of everything.

use std::ops::Range;
use std::path::PathBuf;

use toml_edit::{Document, Item, TableLike};

use super::change::{Change, Pace};
use super::{Scene, Section};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::param::{Parameters, Value, unknown};
use crate::scene::{Key, Table};
use crate::scenery::{SceneryAddress, SceneryKind};

/// The version of the scene format that this program reads.
const FORMAT: f64 = 1.0;

struct Reader<'a> {
    scene: &'a mut Scene,
    /// The offset of each line break.
    breaks: Vec<usize>,
}

/// A key of a TOML table, what it holds, and `file:line`.
struct Entry<'a> {
    name: &'a str,
    item: &'a Item,
    place: String,
}

impl Scene {
    /// Reads a scene from TOML. `path` names it in errors, and models are found relative to it.
    pub fn parse(text: &str, path: impl Into<PathBuf>) -> Result<Self> {
        let mut scene = Self { path: path.into(), text: text.into(), ..Self::default() };
        read(text, &mut scene).map(|()| scene)
    }
}

fn read(text: &str, scene: &mut Scene) -> Result<()> {
    let mut reader = Reader { scene, breaks: text.match_indices('\n').map(|(offset, _)| offset).collect() };
    let document = Document::parse(text).map_err(|error| {
        let remedy = "write `key = value`, with text in straight double quotes (single ones around a path with \
                      backslashes), decimals like 0.5, and each key and table once";
        Error::new(format!("this is not valid TOML: {}", error.message().trim()), remedy)
            .of_kind(ErrorKind::Format)
            .at(reader.place(error.span()))
    })?;
    let mut entries = reader.entries(document.as_table());
    // A newer format may well have keys that this one lacks, so say that first.
    entries.sort_by_key(|entry| entry.name != "format");
    entries.iter().try_for_each(|entry| reader.top_level(entry).map_err(|error| error.at(&entry.place)))
}

impl Reader<'_> {
    fn place(&self, span: Option<Range<usize>>) -> String {
        let file = self.scene.path.display();
        span.map_or(file.to_string(), |span| {
            format!("{file}:{}", 1 + self.breaks.partition_point(|&at| at < span.start))
        })
    }

    fn entries<'a>(&self, table: &'a dyn TableLike) -> Vec<Entry<'a>> {
        let span = |name, item: &Item| table.key(name).and_then(toml_edit::Key::span).or(item.span());
        table.iter().map(|(name, item)| Entry { name, item, place: self.place(span(name, item)) }).collect()
    }

    fn top_level(&mut self, entry: &Entry<'_>) -> Result<()> {
        match (entry.name, Section::named(entry.name)) {
            (_, Some(Section::Single(table))) => self.table(table, entry),
            (_, Some(Section::Named(table))) => self.named_tables(table, entry),
            (name, Some(Section::Listed(table))) => self.list(table, name, entry),
            (_, Some(Section::Scenery(kind))) => self.named_tables(|name| Table::Scenery(kind.site(&name)), entry),
            ("format", None) => check_format(&entry.value()?),
            ("change", None) => self.changes(entry),
            (name, None) if entry.value().is_ok() => Err(Error::new(
                format!("`{name}` stands outside any table"),
                "put it under a heading such as [world], [terrain] or [body.NAME]",
            )),
            (name, None) => Err(unknown("table", name, Section::all().map(|section| section.0).chain(["change"]))),
        }
    }

    fn named_tables(&mut self, table: impl Fn(String) -> Table, entry: &Entry<'_>) -> Result<()> {
        let kind = entry.name;
        let nameless = || Error::new(format!("each {kind} needs a name"), format!("head its keys with [{kind}.NAME]"));
        for named in self.entries(entry.item.as_table_like().ok_or_else(nameless)?) {
            if !named.item.is_table_like() || named.name.is_empty() {
                return Err(nameless().at(named.place));
            }
            self.table(table(named.name.into()), &named)?;
        }
        Ok(())
    }

    fn table(&mut self, table: Table, entry: &Entry<'_>) -> Result<()> {
        let not_a_table =
            || Error::new(format!("`{table}` must be one table"), format!("head its keys with [{table}]"));
        self.keys(table.clone(), entry.item.as_table_like().ok_or_else(not_a_table)?, entry.place.clone())
    }

    /// `heading` is what each table of the list has between its double brackets.
    fn list(&mut self, table: impl Fn(usize) -> Table, heading: &str, entry: &Entry<'_>) -> Result<()> {
        let not_a_list = || {
            Error::new(
                format!("`{}` must be a list of tables", entry.name),
                format!("head the keys of each with [[{heading}]]"),
            )
        };
        let tables: Option<Vec<(&dyn TableLike, _)>> = match entry.item {
            Item::ArrayOfTables(tables) => Some(tables.iter().map(|table| (table as _, table.span())).collect()),
            item => item
                .as_array()
                .and_then(|items| items.iter().map(|item| Some((item.as_inline_table()? as _, item.span()))).collect()),
        };
        let mut tables = tables.ok_or_else(not_a_list)?.into_iter().enumerate();
        tables.try_for_each(|(index, (keys, span))| self.keys(table(index), keys, self.place(span)))
    }

    fn keys(&mut self, table: Table, keys: &dyn TableLike, place: String) -> Result<()> {
        self.scene.add_table(&table);
        if let Table::Scenery(site) = &table
            && site.group != "parts"
        {
            self.scene.design_mut(site)?.check_group(site).map_err(|error| error.at(&place))?;
        }
        self.scene.places.insert(table.key(""), place);
        for key in self.entries(keys) {
            match &table {
                Table::Scenery(site) if key.name == "sections" || key.value().is_err() => self.inner_table(site, &key),
                _ => self.scene.assign(&table.key(key.name), &key.value()?, key.place.clone()),
            }
            .map_err(|error| error.at(key.place))?;
        }
        Ok(())
    }

    /// Only scenery has tables inside its own.
    fn inner_table(&mut self, site: &SceneryAddress, entry: &Entry<'_>) -> Result<()> {
        let (inner, table) = (site.within(entry.name), Table::Scenery(site.within(entry.name)));
        if (site.kind, inner.group.as_str()) == (SceneryKind::Bridge, "sections") {
            return self.list(|index| Table::Scenery(inner.within(&index.to_string())), &table.to_string(), entry);
        } else if !entry.item.is_table_like() {
            self.scene.design_mut(site)?.check_group(&inner)?;
        }
        self.table(table, entry)
    }

    fn changes(&mut self, entry: &Entry<'_>) -> Result<()> {
        let remedy = "under [[change]], give `at = SECONDS`, `key = \"body.NAME.KEY\"` and `value = ...`";
        let tables =
            entry.item.as_array_of_tables().ok_or_else(|| Error::new("`change` must be a list of tables", remedy))?;
        for table in tables {
            let place = self.place(table.span());
            let (mut at, mut key, mut value, mut pace) = (None, None, None, Pace::default());
            for entry in self.entries(table) {
                match (entry.name, entry.value()?) {
                    ("at", Value::Number(seconds)) if seconds >= 0.0 => at = Some(seconds),
                    ("key", Value::Text(text)) => {
                        key = Some(Key::parse(&text).map_err(|error| error.at(&entry.place))?)
                    }
                    ("value", given) => value = Some(given),
                    (name @ ("at" | "key"), given) => {
                        return Err(Error::new(format!("`{name}` cannot be {given}"), remedy).at(entry.place));
                    }
                    (name, given) => {
                        if !pace.try_set(name, &given).map_err(|error| error.at(&entry.place))? {
                            return Err(
                                unknown("key", name, ["at", "key", "value", "duration", "ease"]).at(entry.place)
                            );
                        }
                    }
                }
            }
            let (Some(at), Some(key), Some(value)) = (at, key, value) else {
                return Err(Error::new("this change is incomplete", remedy).at(place));
            };
            self.scene.changes.push((Change { at, key, value, pace }, place));
        }
        self.scene.changes.sort_by(|a, b| a.0.at.total_cmp(&b.0.at));
        Ok(())
    }
}

impl Entry<'_> {
    fn value(&self) -> Result<Value> {
        self.item.as_value().and_then(Value::from_toml).ok_or_else(|| {
            let cause = format!("`{}` cannot be a table or a date", self.name);
            Error::new(cause, "give a number, a list such as [0, 1, 0], text in quotes, true or false").at(&self.place)
        })
    }
}

fn check_format(value: &Value) -> Result<()> {
    match *value {
        Value::Number(FORMAT) => Ok(()),
        Value::Number(format) if format > FORMAT => Err(Error::new(
            format!("this scene has format {format}, and this version of Squishbox reads format {FORMAT}"),
            "upgrade Squishbox",
        )
        .of_kind(ErrorKind::Format)),
        _ => Err(Error::new(
            format!("`format` cannot be {value}"),
            format!("write `format = {FORMAT}`, or leave it out"),
        )),
    }
}
