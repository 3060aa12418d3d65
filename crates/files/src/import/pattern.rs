//! Name patterns such as `{subject}/{label}_{repetition}.csv`, matched against the end of a path.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use gripwork_signal::base::{Error, Result};

/// Keeps the search through ways to split a name short.
const MAX_OPEN_PIECES: usize = 6;

#[derive(Clone, Copy, Debug, PartialEq)]
enum Piece<'a> {
    Literal(&'a str),
    Anything,
    Subject,
    Session,
    Label,
    Repetition,
}

/// The pieces of each folder name, and last those of the file name.
pub struct Pattern<'a>(Vec<Vec<Piece<'a>>>);

/// What a path says. A field that the pattern lacks is empty.
#[derive(Debug, Default, PartialEq)]
pub struct Fields {
    pub subject: String,
    pub session: String,
    pub label: String,
}

impl<'a> Pattern<'a> {
    pub fn parse(text: &'a str) -> Result<Self> {
        let names = text
            .trim()
            .split(['/', '\\'])
            .filter(|name| !["", "."].contains(name));
        names.map(pieces).collect::<Result<_>>().map(Self)
    }

    pub fn fields_of(&self, path: &Path) -> Option<Fields> {
        let path = std::path::absolute(path).ok()?;
        let mut names = path.iter().rev();
        let mut fields = Fields::default();
        let mut is_match = |pieces: &Vec<Piece>| {
            names
                .next()
                .is_some_and(|name| fill(pieces, &name.to_string_lossy(), &mut fields))
        };
        self.0.iter().rev().all(&mut is_match).then_some(fields)
    }
}

fn pieces(mut name: &str) -> Result<Vec<Piece<'_>>> {
    let mut pieces = Vec::new();
    while !name.is_empty() {
        let length = match name.find(['{', '*']) {
            Some(0) if name.starts_with('*') => 1,
            Some(0) => name.find('}').map_or(name.len(), |end| end + 1),
            found => found.unwrap_or(name.len()),
        };
        let (text, rest) = name.split_at(length);
        pieces.push(match text.to_lowercase().as_str() {
            "*" => Piece::Anything,
            "{subject}" => Piece::Subject,
            "{session}" => Piece::Session,
            "{label}" => Piece::Label,
            "{repetition}" => Piece::Repetition,
            _ if text.starts_with('{') => {
                return Err(Error::usage(format!(
                    "A pattern cannot hold {text}. Use {{subject}}, {{session}}, {{label}}, {{repetition}}, and * for anything else."
                )));
            }
            _ => Piece::Literal(text),
        });
        name = rest;
    }
    if pieces
        .iter()
        .filter(|piece| !matches!(piece, Piece::Literal(_)))
        .count()
        > MAX_OPEN_PIECES
    {
        return Err(Error::usage(format!(
            "One name in a pattern can hold at most {MAX_OPEN_PIECES} fields and stars."
        )));
    }
    Ok(pieces)
}

/// A label takes as much of the name as it can and other fields as little, so that both
/// `s1_wrist_flexion` and `wrist_flexion_1` split as they are meant. No number is cut in two.
fn fill(pieces: &[Piece], name: &str, fields: &mut Fields) -> bool {
    let Some((piece, later)) = pieces.split_first() else {
        return name.is_empty();
    };
    if let Piece::Literal(literal) = piece {
        let parts = name.split_at_checked(literal.len());
        return parts.is_some_and(|(start, rest)| {
            start.eq_ignore_ascii_case(literal) && fill(later, rest, fields)
        });
    }
    let is_digit = |letter: char| letter.is_ascii_digit();
    let splits = (usize::from(*piece != Piece::Anything)..=name.len())
        .filter_map(|at| name.split_at_checked(at));
    let mut splits: Vec<_> = splits
        .filter(|(value, rest)| !(value.ends_with(is_digit) && rest.starts_with(is_digit)))
        .collect();
    if *piece == Piece::Label {
        splits.reverse();
    }
    let Some((value, _)) = splits
        .into_iter()
        .find(|(_, rest)| fill(later, rest, fields))
    else {
        return false;
    };
    match piece {
        Piece::Subject => value.clone_into(&mut fields.subject),
        Piece::Session => value.clone_into(&mut fields.session),
        Piece::Label => value.clone_into(&mut fields.label),
        _ => {}
    }
    true
}

/// A first pattern for the files below `folder`, to be shown and corrected. Empty if none suggests itself.
pub fn suggest_pattern(folder: &Path, files: &[PathBuf]) -> String {
    let names_of = |file: &PathBuf| {
        file.strip_prefix(folder)
            .unwrap_or(file)
            .iter()
            .map(|name| name.to_string_lossy().into_owned())
            .collect()
    };
    let mut paths: Vec<Vec<String>> = files.iter().map(names_of).collect();
    let depth = paths.iter().map(Vec::len).max().unwrap_or(0);
    paths.retain(|path| path.len() == depth);
    let Some(extension) = paths
        .first()
        .and_then(|path| path.last())
        .map(|name| name.rfind('.').map_or("", |at| &name[at..]))
    else {
        return String::new();
    };
    let at_depth = |at: usize| paths.iter().map(move |path| path[at].as_str());
    let stems = at_depth(depth - 1).filter_map(|name| name.strip_suffix(extension));
    let file = counting_mark(stems).map_or("*".to_owned(), |mark| {
        format!("{{label}}{mark}{{repetition}}")
    });
    let folders = match depth {
        1 if file == "*" => return String::new(),
        1 => String::new(),
        2 => counting_mark(at_depth(0)).map_or("{subject}/".to_owned(), |mark| {
            format!("{{subject}}{mark}{{session}}/")
        }),
        _ => "{subject}/{session}/".to_owned() + &"*/".repeat(depth - 3),
    };
    format!("{folders}{file}{extension}")
}

/// The mark between a word and a count, if the names are several words that are each counted.
fn counting_mark<'a>(names: impl Iterator<Item = &'a str>) -> Option<char> {
    let names: HashSet<&str> = names.collect();
    ['-', '_', ' '].into_iter().find(|&mark| {
        let word = |name: &&'a str| {
            name.rsplit_once(mark)
                .filter(|(_, count)| count.parse::<u32>().is_ok())
                .map(|(word, _)| word)
        };
        let words: Option<HashSet<&str>> = names.iter().map(word).collect();
        words.is_some_and(|words| (2..names.len()).contains(&words.len()))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn fields(pattern: &str, path: &str) -> Option<[String; 3]> {
        let fields = Pattern::parse(pattern)
            .unwrap()
            .fields_of(Path::new(path))?;
        Some([fields.subject, fields.session, fields.label])
    }

    #[test]
    fn labels_keep_their_separators_and_numbers_stay_whole() {
        assert_eq!(
            fields(
                "{subject}/{label}_{repetition}.csv",
                "x/s1/wrist_flexion_12.CSV"
            )
            .unwrap(),
            ["s1", "", "wrist_flexion"]
        );
        assert_eq!(
            fields("{subject}_{label}.*", "s1_wrist_flexion.txt").unwrap(),
            ["s1", "", "wrist_flexion"]
        );
        assert_eq!(
            fields("{label}{repetition}.csv", "握る12.csv").unwrap(),
            ["", "", "握る"]
        );
        assert_eq!(fields("{subject}-{session}/*.txt", "myo/LICENSE"), None);
        assert!(Pattern::parse("{lable}.csv").is_err());
    }

    #[test]
    fn counted_folders_and_files_suggest_their_fields() {
        let suggested = |files: &[&str]| {
            suggest_pattern(
                Path::new(""),
                &files.iter().map(PathBuf::from).collect::<Vec<_>>(),
            )
        };
        assert_eq!(
            suggested(&["a-1/0.txt", "a-2/0.txt", "b-1/0.txt", "LICENSE"]),
            "{subject}-{session}/*.txt"
        );
        assert_eq!(
            suggested(&["a/x_1.csv", "a/x_2.csv", "b/y_1.csv"]),
            "{subject}/{label}_{repetition}.csv"
        );
        assert_eq!(suggested(&["one.edf", "two.edf"]), "");
    }
}
