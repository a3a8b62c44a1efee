//! What the text formats have in common.

use crate::base::error::{Error, Result};

/// A finite number.
pub fn number(word: &str) -> Result<f32> {
    match word.parse::<f32>() {
        Ok(value) if value.is_finite() => Ok(value),
        Ok(_) => {
            Err(Error::new(format!("{} is not a finite number", quoted(word)), "correct it, or export the model again"))
        }
        Err(_) => Err(not_a_number(word)),
    }
}

pub fn not_a_number(word: &str) -> Error {
    Error::new(format!("{} is not a number", quoted(word)), "write numbers like -1.5 or 2e-3, with spaces between them")
}

/// A word of a file, short and printable enough for a message.
pub fn quoted(word: &str) -> String {
    const LONGEST: usize = 40;
    let shown: String =
        word.chars().take(LONGEST).map(|letter| if letter.is_control() { '?' } else { letter }).collect();
    format!("`{shown}{}`", if word.chars().nth(LONGEST).is_some() { "..." } else { "" })
}
