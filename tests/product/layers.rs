//! The layering of `src/`: folders use only earlier layers, imports form no circles, and the physics and the geometry
//! use no files, clock or threads of their own. Code under `#[cfg(test)]` is exempt.
//!
//! It needs only `std`, so it also runs without a build of the crate, from the repository's root:
//! `rustc --edition 2024 --test tests/product/layers.rs -o target/layers && target/layers`.

use std::collections::{BTreeMap, BTreeSet};

/// The top-level folders. Each may use those before it.
const LAYERS: [&str; 10] =
    ["base", "geometry", "physics", "formats", "scenery", "scene", "export", "render", "app", "cli"];
/// The layers that only compute.
const PURE_LAYERS: [&str; 2] = ["geometry", "physics"];
/// What a pure layer may not mention.
const IMPURE: [&str; 6] = ["std::fs", "std::path", "std::thread", "Instant", "SystemTime", "ThreadPoolBuilder"];

/// A word, `::` or one mark of punctuation, and its line.
type Token<'a> = (&'a str, usize);

/// Splits Rust source into tokens, leaving out comments and string and character literals.
fn tokenize(mut rest: &str) -> Vec<Token<'_>> {
    let (mut tokens, mut line) = (Vec::new(), 1);
    while let Some(first) = rest.chars().next() {
        let skipped = comment_or_literal_len(rest);
        let word = rest.find(|c: char| !c.is_alphanumeric() && c != '_').unwrap_or(rest.len());
        let mark = if rest.starts_with("::") { 2 } else { first.len_utf8() };
        let (text, after) = rest.split_at(skipped.unwrap_or(word.max(mark)));
        if skipped.is_none() && !first.is_whitespace() {
            tokens.push((text, line));
        }
        line += text.matches('\n').count();
        rest = after;
    }
    tokens
}

/// The length in bytes of the comment, string or character that `text` starts with.
fn comment_or_literal_len(text: &str) -> Option<usize> {
    let through = |from: usize, end: &str| text[from..].find(end).map_or(text.len(), |at| from + at + end.len());
    if let Some(raw) = ["r", "br", "cr"].iter().find_map(|prefix| text.strip_prefix(prefix)) {
        let body = raw.trim_start_matches('#').strip_prefix('"')?;
        let hashes = &raw[..raw.len() - body.len() - 1];
        return Some(through(text.len() - body.len(), &format!("\"{hashes}")));
    }
    let mut chars = text.chars();
    match (chars.next()?, chars.next()?, chars.next()) {
        ('/', '/', _) => Some(through(2, "\n")),
        ('/', '*', _) => Some(through(2, "*/")),
        ('\'', '\\', _) => Some(through(3, "'")),
        ('\'', character, Some('\'')) => Some(character.len_utf8() + 2),
        ('"', ..) => {
            let mut end = 1;
            while text.as_bytes()[end] != b'"' {
                end += if text.as_bytes()[end] == b'\\' { 2 } else { 1 };
            }
            Some(end + 1)
        }
        _ => None,
    }
}

fn is_word(text: &str) -> bool {
    text.starts_with(|c: char| c.is_alphabetic() || c == '_')
}

/// The tokens that are left to read.
struct Cursor<'a>(&'a [Token<'a>]);

impl<'a> Cursor<'a> {
    fn peek(&self) -> &'a str {
        self.0.first().map_or("", |token| token.0)
    }

    fn take(&mut self) -> &'a str {
        self.0.split_off_first().map_or("", |token| token.0)
    }

    /// Takes the tokens of `text` if they come next.
    fn accept(&mut self, text: &str) -> bool {
        let wanted = text.split(' ');
        let count = wanted.clone().count();
        let found = self.0.iter().take(count).map(|token| token.0).eq(wanted);
        if found {
            self.0 = &self.0[count..];
        }
        found
    }

    /// Takes one token, or a whole group in brackets.
    fn take_group(&mut self) -> &'a [Token<'a>] {
        let start = self.0;
        if matches!(self.take(), "(" | "[" | "{") {
            while !matches!(self.peek(), ")" | "]" | "}" | "") {
                self.take_group();
            }
            self.take();
        }
        &start[..start.len() - self.0.len()]
    }

    /// Skips an item, a statement or a field.
    fn skip_item(&mut self) {
        let mut is_field = true;
        while !matches!(self.peek(), ")" | "}" | "") {
            match self.take_group()[0].0 {
                "fn" | "impl" | "struct" | "enum" | "type" | "const" | "static" | "let" => is_field = false,
                "," if is_field => return,
                ";" | "{" => return,
                _ => {}
            }
        }
    }
}

/// A path as it is written in a `use` declaration or in code.
struct Mention {
    path: Vec<String>,
    line: usize,
    /// The name that a `use` declaration binds, which is `*` for a glob.
    binds: Option<String>,
    is_reexport: bool,
}

#[derive(Default)]
struct Module {
    /// Relative to `src/`.
    file: String,
    parent: usize,
    children: BTreeMap<String, usize>,
    defined: BTreeSet<String>,
    mentions: Vec<Mention>,
}

/// Where a path leads: a module itself, or an item that the module defines.
#[derive(Clone, Copy)]
enum Target {
    Module(usize),
    ItemOf(usize),
}

/// A crate's modules, with the root first.
struct Crate<'a> {
    read: &'a dyn Fn(&str) -> Option<String>,
    modules: Vec<Module>,
}

impl Crate<'_> {
    /// Parses a module and those that it declares, whose files are in `folder`. Returns its index.
    fn parse(&mut self, mut cursor: Cursor, file: &str, folder: &str, parent: usize) -> usize {
        let index = self.modules.len();
        self.modules.push(Module { file: file.into(), parent, ..Module::default() });
        while let Some(&(_, line)) = cursor.0.first() {
            if cursor.accept("# [ cfg ( test ) ]") {
                cursor.skip_item();
                continue;
            }
            if cursor.accept("# [ cfg ( all ( test") {
                while cursor.take() != "]" {}
                cursor.skip_item();
                continue;
            }
            let is_public = cursor.accept("pub");
            if is_public && cursor.peek() == "(" {
                cursor.take_group();
            }
            match cursor.take() {
                "mod" => {
                    let name = cursor.take();
                    let child = self.parse_child(cursor.take_group(), file, &format!("{folder}{name}"), index);
                    self.modules[index].children.insert(name.into(), child);
                }
                "use" if cursor.peek() != "<" => {
                    parse_use(&mut cursor, Vec::new(), is_public, &mut self.modules[index].mentions);
                }
                "fn" | "struct" | "enum" | "trait" | "type" | "const" | "static" => {
                    self.modules[index].defined.insert(cursor.peek().into());
                }
                "macro_rules" if cursor.accept("!") => {
                    self.modules[index].defined.insert(cursor.peek().into());
                }
                // A field, a method or an associated item.
                "." | "::" if is_word(cursor.peek()) && cursor.0.get(1).is_none_or(|next| next.0 != "::") => {
                    cursor.take();
                }
                word if is_word(word) => {
                    let mut path = vec![word.to_string()];
                    while cursor.accept("::") && is_word(cursor.peek()) {
                        path.push(cursor.take().into());
                    }
                    self.modules[index].mentions.push(Mention { path, line, binds: None, is_reexport: false });
                }
                _ => {}
            }
        }
        index
    }

    /// Parses the module at `stem`, given what follows its name in `file`: a semicolon, or its body.
    fn parse_child(&mut self, body: &[Token], file: &str, stem: &str, parent: usize) -> usize {
        let folder = format!("{stem}/");
        if body.len() > 1 {
            return self.parse(Cursor(body), file, &folder, parent);
        }
        let files = [format!("{stem}.rs"), format!("{stem}/mod.rs")];
        let found = files.iter().find_map(|file| Some((file, (self.read)(file)?)));
        let (file, text) = found.unwrap_or_else(|| panic!("the module {stem} has no file"));
        self.parse(Cursor(&tokenize(&text)), file, &folder, parent)
    }

    /// Follows `path` from `module` through `use` declarations. `None` if it is not a path into this crate.
    fn resolve(&self, module: usize, path: &[String], depth: usize) -> Option<Target> {
        let mut at = Target::Module(module);
        for (index, name) in path.iter().enumerate() {
            let Target::Module(module) = at else { break };
            at = match name.as_str() {
                "crate" => Target::Module(0),
                "self" => at,
                "super" => Target::Module(self.modules[module].parent),
                _ => self.look_up(module, name, index + 1 == path.len(), depth)?,
            };
        }
        Some(at)
    }

    /// What `name` means in a module. A function may share a module's name, and is meant if it ends the path.
    fn look_up(&self, index: usize, name: &str, ends_path: bool, depth: usize) -> Option<Target> {
        let module = &self.modules[index];
        let child = module.children.get(name).map(|&child| Target::Module(child));
        // The limit ends a chain of globs that leads back to its start.
        if depth > 8 || (child.is_some() && !ends_path) {
            return child;
        }
        let bound = |name| module.mentions.iter().filter(move |mention| mention.binds.as_deref() == Some(name));
        if let Some(import) = bound(name).find(|import| import.path != [name]) {
            return self.resolve(index, &import.path, depth + 1);
        }
        let through_glob = |glob: &Mention| match self.resolve(index, &glob.path, depth + 4)? {
            Target::Module(source) => self.look_up(source, name, ends_path, depth + 1),
            Target::ItemOf(_) => None,
        };
        let defined = module.defined.contains(name).then_some(Target::ItemOf(index));
        // What a macro defines is in no list, so an unknown type is taken to be defined here.
        let assumed = name.starts_with(char::is_uppercase).then_some(Target::ItemOf(index));
        defined.or(child).or_else(|| bound("*").find_map(through_glob)).or(assumed)
    }
}

/// Flattens the tree of a `use` declaration, of which `path` has been read.
fn parse_use(cursor: &mut Cursor, mut path: Vec<String>, is_reexport: bool, mentions: &mut Vec<Mention>) {
    let line = cursor.0[0].1;
    let name = loop {
        match cursor.take() {
            "{" => {
                while !cursor.accept("}") {
                    parse_use(cursor, path.clone(), is_reexport, mentions);
                    cursor.accept(",");
                }
                return;
            }
            "*" => break "*".to_string(),
            "::" => continue,
            "self" if !path.is_empty() => {}
            word => path.push(word.into()),
        }
        if cursor.peek() != "::" {
            break if cursor.accept("as") { cursor.take().into() } else { path[path.len() - 1].clone() };
        }
    };
    mentions.push(Mention { path, line, binds: Some(name), is_reexport });
}

/// For each file or folder, those that it imports, each with the lines that do so.
type Graph = BTreeMap<String, BTreeMap<String, Vec<String>>>;

/// Describes each strongly connected component of `graph`.
fn circles(graph: &Graph) -> BTreeSet<String> {
    let reachable = |start| {
        let (mut seen, mut stack) = (BTreeSet::new(), vec![start]);
        while let Some(node) = stack.pop() {
            stack.extend(graph.get(node).into_iter().flat_map(BTreeMap::keys).filter(|&next| seen.insert(next)));
        }
        seen
    };
    let reach: BTreeMap<_, _> = graph.keys().map(|node| (node, reachable(node))).collect();
    let mut found = BTreeSet::new();
    for (node, reached) in &reach {
        let leads_back = |other: &&String| reach.get(other).is_some_and(|back| back.contains(node));
        let members: Vec<_> = reached.iter().copied().filter(leads_back).collect();
        let mut text = String::new();
        for from in &members {
            for (to, lines) in graph[*from].iter().filter(|(to, _)| members.contains(to)) {
                text += &format!("\n  {from} -> {to}: {}", lines[..lines.len().min(6)].join(", "));
            }
        }
        if !text.is_empty() {
            found.insert(format!("a circle of imports:{text}"));
        }
    }
    found
}

/// The two folders, side by side, that hold two files. `None` if either file is directly in their common folder.
fn sibling_folders<'a>(a: &'a str, b: &'a str) -> Option<(&'a str, &'a str)> {
    let folders = |file: &'a str| file.match_indices('/').map(move |(end, _)| &file[..=end]);
    folders(a).zip(folders(b)).find(|(a, b)| a != b)
}

/// The top-level folder of a file. `None` for the crate's root.
fn layer(file: &str) -> Option<&str> {
    file.split(['/', '.']).next().filter(|&folder| folder != "lib")
}

/// Every breach of the rules in the crate whose files `read` returns.
fn violations(read: &dyn Fn(&str) -> Option<String>) -> Vec<String> {
    let mut source = Crate { read, modules: Vec::new() };
    source.parse(Cursor(&tokenize(&read("lib.rs").expect("there is a lib.rs"))), "lib.rs", "", 0);
    let rank = |layer| LAYERS.iter().position(|&known| known == layer);
    let (mut found, mut files, mut folders) = (BTreeSet::new(), Graph::new(), Graph::new());
    for (index, Module { file, mentions, .. }) in source.modules.iter().enumerate() {
        let Some(own) = layer(file) else { continue };
        if rank(own).is_none() {
            found.insert(format!("{own} is not one of the layers"));
        }
        for Mention { path, line, binds, is_reexport } in mentions {
            let (written, name) = (path.join("::"), &path[path.len() - 1]);
            let is_impure = |banned| format!("::{written}::").contains(&format!("::{banned}::"));
            if PURE_LAYERS.contains(&own) && IMPURE.iter().any(is_impure) {
                found.insert(format!("{file}:{line}: {own} may not use {written}"));
            }
            // An imported item is counted at its `use`. A re-exported one counts only where this module's code names
            // it.
            let reexports_it = |other: &Mention| other.is_reexport && other.binds.as_ref() == Some(&path[0]);
            let starts_at_module = matches!(source.resolve(index, &path[..1], 0), Some(Target::Module(_)));
            if binds.is_none() && !starts_at_module && !mentions.iter().any(reexports_it) {
                continue;
            }
            let Some(Target::ItemOf(definer)) = source.resolve(index, path, 0) else { continue };
            let other = &source.modules[definer].file;
            if let Some(later) = layer(other).filter(|&layer| rank(layer) > rank(own)) {
                found.insert(format!("{file}:{line}: {own} may not use {later} ({written})"));
            } else if other != file && !is_reexport {
                let note = |graph: &mut Graph, from: &str, to: &str, text| {
                    graph.entry(from.into()).or_default().entry(to.into()).or_default().push(text);
                };
                note(&mut files, file, other, format!("{name} (line {line})"));
                if let Some((from, to)) = sibling_folders(file, other) {
                    note(&mut folders, from, to, format!("{name} ({file}:{line})"));
                }
            }
        }
    }
    found.into_iter().chain(circles(&files)).chain(circles(&folders)).collect()
}

#[test]
fn the_source_keeps_to_its_layers() {
    let found = violations(&|file| std::fs::read_to_string(format!("src/{file}")).ok());
    assert!(found.is_empty(), "{} violations:\n{}", found.len(), found.join("\n"));
}

/// The violations in a small crate that has none until `planted` is appended to `file`.
fn violations_with(file: &str, planted: &str) -> Vec<String> {
    let files = BTreeMap::from([
        ("lib.rs", "mod physics; mod scene; pub use scene::Scene;"),
        ("scene/mod.rs", "use crate::physics::soft::{self, Body as B}; pub struct Scene(B, soft::Edge);"),
        ("physics/mod.rs", "pub mod contact; pub mod soft;"),
        ("physics/contact/mod.rs", "mod shape; pub use shape::Shape; pub struct Contact(super::soft::Body);"),
        ("physics/contact/shape.rs", "pub struct Shape;"),
        ("physics/soft/mod.rs", "mod body; mod edge; pub(crate) use self::{body::Body, edge::*};"),
        ("physics/soft/body.rs", "use super::Edge; pub struct Body(Edge);"),
        ("physics/soft/edge.rs", "pub struct Edge;"),
    ]);
    violations(&|name| Some(format!("{}\n{}", files.get(name)?, if name == file { planted } else { "" })))
}

#[test]
fn planted_violations_are_found_and_named() {
    let edge = "physics/soft/edge.rs";
    for (file, planted, expected) in [
        (edge, "use super::Body;", "physics/soft/edge.rs -> physics/soft/body.rs: Body (line 2)"),
        (edge, "fn f() { crate::physics::soft::Body::new(); }", "physics/soft/body.rs -> physics/soft/edge.rs"),
        (edge, "use crate::physics::contact; fn f(_: contact::Shape) {}", "physics/soft/ -> physics/contact/"),
        (edge, "use crate::Scene;", "physics/soft/edge.rs:2: physics may not use scene"),
        (edge, "use std::{fmt, fs};", "physics/soft/edge.rs:2: physics may not use std::fs"),
        (edge, "fn f() { let _ = ('\"', std::time::Instant::now()); }", "may not use std::time::Instant::now"),
        (edge, "#[cfg(test)] fn f<A, B>() {} use super::Body;", "a circle"),
        ("physics/contact/shape.rs", "impl super::Contact {} impl crate::Scene {}", "may not use scene"),
    ] {
        let found = violations_with(file, planted);
        assert!(found.len() == 1 && found[0].contains(expected), "{planted}: {found:#?}");
    }
}

#[test]
fn tests_comments_and_strings_are_exempt() {
    let planted = r##"
        // use super::Body;
        const TEXT: [&str; 2] = ["\" crate::Scene", r#"" std::fs"#];
        #[cfg(test)]
        mod tests { use super::super::Body; use std::fs; }
    "##;
    assert_eq!(violations_with("physics/soft/edge.rs", planted), [""; 0]);
}
