//! Path helpers, including resolving paths that were written on another operating system.

use std::path::{Path, PathBuf};

use unicode_normalization::UnicodeNormalization;

/// The control characters that TOML and JSON make of `\b` in `"models\bunny.obj"` and the like, and what was meant.
const ESCAPES: [(&str, &str); 6] =
    [("\x08", "/b"), ("\x1b", "/e"), ("\x0c", "/f"), ("\n", "/n"), ("\r", "/r"), ("\t", "/t")];

/// Resolves `name` against `folder`. If no file has that exact spelling, backslashes count as separators, letter case
/// and Unicode normalisation are ignored, and a path on a Windows drive is reduced to its file name. If that finds
/// nothing either, returns the path to show in an error.
pub(crate) fn find(folder: &Path, name: &str) -> PathBuf {
    if folder.join(name).exists() {
        return folder.join(name);
    }
    let name = ESCAPES.iter().fold(name.replace('\\', "/"), |name, (made, meant)| name.replace(made, meant));
    let is_on_drive = !cfg!(windows) && matches!(name.as_bytes(), [b'A'..=b'Z' | b'a'..=b'z', b':', b'/', ..]);
    let sought = if is_on_drive { name.rsplit('/').next().unwrap_or_default() } else { &name };
    let found = Path::new(sought).components().try_fold(folder.to_owned(), |so_far, part| respelt(&so_far.join(part)));
    found.unwrap_or_else(|| folder.join(name))
}

/// Finds the sidecar file of `path`: the one with the same stem and one of these extensions.
pub(crate) fn beside(path: &Path, extensions: &[&str]) -> Option<PathBuf> {
    extensions.iter().filter_map(|extension| respelt(&path.with_extension(extension))).find(|file| file.is_file())
}

/// Returns `path` if it exists, or else its only match when letter case and Unicode normalisation are ignored.
fn respelt(path: &Path) -> Option<PathBuf> {
    if path.exists() {
        return Some(path.into());
    }
    let folded = |name: &std::ffi::OsStr| name.to_string_lossy().to_lowercase().nfc().collect::<String>();
    let wanted = folded(path.file_name()?);
    let names = folder_of(path).read_dir().ok()?.flatten().map(|entry| entry.file_name());
    let mut alike = names.filter(|name| folded(name) == wanted);
    alike.next().filter(|_| alike.next().is_none()).map(|name| path.with_file_name(name))
}

/// The file name's extension in lower case, or nothing.
pub(crate) fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

/// Whether both name one file that exists.
pub(crate) fn are_same(a: &Path, b: &Path) -> bool {
    a.canonicalize().is_ok_and(|a| b.canonicalize().is_ok_and(|b| a == b))
}

/// The folder that holds `path`; `.` for a bare name.
pub(crate) fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_path_from_another_system_finds_its_file() {
        let folder = tempfile::tempdir().unwrap();
        let (folder, file) = (folder.path(), folder.path().join("My Models/t\u{ea}te.OBJ"));
        std::fs::create_dir(folder.join("My Models")).unwrap();
        std::fs::write(&file, "").unwrap();
        for name in ["My Models\\tête.OBJ", "my models/TÊTE.obj", "My Models/te\u{302}te.OBJ", ".\\My Models\tête.obj"]
        {
            assert!(are_same(&find(folder, name), &file), "{name}");
        }
        assert!(cfg!(windows) || are_same(&find(folder_of(&file), "C:\\Users\\me\\tête.obj"), &file));
        assert!(are_same(&beside(&file.with_extension("mtl"), &["stl", "obj"]).unwrap(), &file));
        assert_eq!(find(folder, "My Models\\tete.obj"), folder.join("My Models/tete.obj"));
    }
}
