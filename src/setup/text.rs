//! Names and values as people type them, and as a host passes them on from its input file.

use crate::error::{Error, Result};

/// The text without surrounding blanks, line ends, a byte-order mark and one pair of quotes.
fn bare(text: &str) -> &str {
    let text = text.trim_start_matches('\u{feff}').trim();
    let unquoted = |quote: char| text.strip_prefix(quote)?.strip_suffix(quote);
    unquoted('"').or_else(|| unquoted('\'')).map_or(text, str::trim)
}

/// Whether `given` spells `name`, regardless of letter case and `-` against `_`.
fn spells(given: &str, name: &str) -> bool {
    let fold = |byte: u8| if byte == b'-' { b'_' } else { byte.to_ascii_lowercase() };
    name.bytes().map(fold).eq(bare(given).bytes().map(fold))
}

pub fn is_automatic(text: &str) -> bool {
    spells(text, "automatic") || spells(text, "auto")
}

/// The one of the `known` names that is meant.
pub fn canonical(
    what: &str,
    given: &str,
    known: impl Iterator<Item = &'static str> + Clone,
) -> Result<&'static str> {
    let found = known.clone().find(|name| spells(given, name) || is_automatic(given) && is_automatic(name));
    found.ok_or_else(|| {
        Error::Argument(format!(
            "unknown {what} \"{:.80}\"; the valid ones are {}",
            bare(given),
            known.collect::<Vec<_>>().join(", ")
        ))
    })
}

pub fn switch(text: &str) -> Option<bool> {
    let is_one_of = |words: [&str; 6]| words.iter().any(|word| spells(text, word));
    let on = is_one_of(["true", ".true.", "t", ".t.", "on", "yes"]);
    (on || is_one_of(["false", ".false.", "f", ".f.", "off", "no"])).then_some(on)
}

/// A number as C or Fortran writes it. `accepted` describes its range.
pub fn number(name: &str, text: &str, accepted: &str) -> Result<f64> {
    let text = bare(text);
    text.replacen(['d', 'D'], "e", 1).parse().map_err(|_| {
        Error::Argument(match text.contains(',') {
            true => format!("{name} is \"{text:.80}\", which has a comma; write one number, with a point before its decimals and nothing between its thousands"),
            false => format!("{name} is \"{text:.80}\"; it must be a number, {accepted}"),
        })
    })
}
