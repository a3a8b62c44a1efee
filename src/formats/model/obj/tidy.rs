//! Checks an OBJ file line by line, and rewrites it in the plain form that tobj reads faithfully.
//!
//! tobj reports no line numbers, knows no continued lines or trailing comments, and renumbers vertices in
//! each object by first use. So it is given one object whose first face lists every vertex in order.

use std::fmt::Write;
use std::path::Path;

use glam::Vec3;

use crate::base::error::{Error, Result};
use crate::formats::model::text::{number, quoted};

/// The three lists that a face's corner indexes: the keyword, and the name of an entry.
const LISTS: [(&str, &str); 3] = [("v", "vertex"), ("vt", "texture coordinate"), ("vn", "normal")];

/// The properties of a face that tobj does not report.
pub struct FaceInfo {
    /// An index into [`NormalizedObj::materials`].
    pub material: Option<usize>,
    pub has_uvs: bool,
    pub has_normals: bool,
}

#[derive(Default)]
pub struct NormalizedObj {
    /// Only `v`, `vt`, `vn` and `f` statements, all valid.
    pub text: String,
    /// Without the face that lists the vertices.
    pub faces: Vec<FaceInfo>,
    /// One for each vertex.
    pub colors: Vec<Option<Vec3>>,
    /// The argument of each `usemtl`.
    pub materials: Vec<String>,
    /// The argument of each `mtllib`.
    pub libraries: Vec<String>,
    /// The length of each list so far.
    counts: [usize; 3],
    /// For each list, the forward references (indices past its end when they were read), and their lines.
    ahead: [Vec<(usize, usize)>; 3],
}

impl NormalizedObj {
    pub fn new(path: &Path, text: &str) -> Result<Self> {
        let mut tidy = Self::default();
        let mut lines = (1..).zip(text.lines());
        let mut statement = String::new();
        while let Some((line, start)) = lines.next() {
            statement.clear();
            statement.push_str(without_comment(start));
            while statement.ends_with('\\') {
                statement.pop();
                statement.push(' ');
                statement.extend(lines.next().map(|(_, more)| without_comment(more)));
            }
            tidy.read(&statement, line).map_err(|error| error.at_line(path, line))?;
        }
        for (list, ahead) in tidy.ahead.iter().enumerate() {
            // Some exporters index normals and texture coordinates without writing any.
            let count = tidy.counts[list];
            if let Some(&(index, line)) = ahead.iter().find(|entry| entry.0 > count && (list == 0 || count > 0)) {
                return Err(out_of_range(index as i64, list, count).at_line(path, line));
            }
        }
        let mut roll_call = String::from("f");
        for vertex in 1..=tidy.counts[0] {
            _ = write!(roll_call, " {vertex}");
        }
        tidy.text.insert_str(0, &(roll_call + "\n"));
        Ok(tidy)
    }

    fn read(&mut self, statement: &str, line: usize) -> Result<()> {
        let (keyword, rest) = statement.split_once(char::is_whitespace).unwrap_or((statement, ""));
        let is = |name: &str| keyword.eq_ignore_ascii_case(name);
        if let Some(list) = LISTS.iter().position(|list| is(list.0)) {
            self.read_entry(list, rest)?;
        } else if is("f") {
            self.read_face(rest, line)?;
        } else if is("usemtl") {
            self.materials.push(rest.trim().to_owned());
        } else if is("mtllib") {
            self.libraries.push(rest.trim().to_owned());
        }
        Ok(())
    }

    fn read_entry(&mut self, list: usize, numbers: &str) -> Result<()> {
        let (keyword, name) = LISTS[list];
        let (least, kept) = if keyword == "vt" { (1, 2) } else { (3, 3) };
        let (mut values, mut count) = ([0.0; 6], 0);
        self.text.push_str(keyword);
        for (value, word) in values.iter_mut().zip(numbers.split_whitespace()) {
            // Exporters write NaN for the normals and UVs of degenerate faces, which does no harm.
            let unknown = list > 0 && word.parse::<f32>().is_ok_and(|value| !value.is_finite());
            let word = if unknown { "0" } else { word };
            *value = number(word)?;
            count += 1;
            if count <= kept {
                self.text.extend([" ", word]);
            }
        }
        if count < least {
            let cause = format!("this {name} has {count} of its {kept} numbers");
            return Err(Error::new(cause, format!("write it like `{keyword}{}`", " 0.5".repeat(kept))));
        }
        self.text.push_str(if count < kept { " 0\n" } else { "\n" });
        self.counts[list] += 1;
        if list == 0 {
            self.colors.push((count == 6).then(|| Vec3::from_slice(&values[3..])));
        }
        Ok(())
    }

    fn read_face(&mut self, corners: &str, line: usize) -> Result<()> {
        let (mut given, mut count) = ([0; 3], 0);
        for corner in corners.split_whitespace() {
            let malformed = || {
                Error::new(
                    format!("{} is not a corner of a face", quoted(corner)),
                    "write `v`, `v/vt`, `v//vn` or `v/vt/vn`, with whole numbers",
                )
            };
            for (list, word) in corner.split('/').enumerate() {
                if word.is_empty() && (1..3).contains(&list) {
                    continue;
                }
                let index = i64::from(word.parse::<i32>().ok().filter(|_| list < 3).ok_or_else(malformed)?);
                let known = self.counts[list];
                if index > known as i64 {
                    self.ahead[list].push((index as usize, line));
                } else if index < -(known as i64) || (index == 0 && list == 0) {
                    return Err(out_of_range(index, list, known));
                }
                given[list] += usize::from(index != 0);
            }
            count += 1;
        }
        // With fewer corners it is a point or a line.
        if count >= 3 {
            self.text.extend(["f ", corners, "\n"]);
            let material = self.materials.len().checked_sub(1);
            self.faces.push(FaceInfo { material, has_uvs: given[1] == count, has_normals: given[2] == count });
        }
        Ok(())
    }
}

/// A `#` starts a comment unless it is inside a name.
pub fn without_comment(line: &str) -> &str {
    let in_name = |at: usize| line[..at].ends_with(|letter: char| !letter.is_whitespace()) && line.contains("mtl");
    let start = line.match_indices('#').map(|found| found.0).take(8).find(|&at| !in_name(at));
    // Files that were joined end to end have byte-order marks inside.
    line[..start.unwrap_or(line.len())].trim_matches(|letter: char| letter.is_whitespace() || letter == '\u{feff}')
}

fn out_of_range(index: i64, list: usize, count: usize) -> Error {
    Error::new(
        format!("this face uses {} {index}, which is out of range: there are {count}", LISTS[list].1),
        "indices count up from 1, or back from -1 for the latest; correct the face or export the model again",
    )
}
