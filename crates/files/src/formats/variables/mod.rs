//! Recordings in files of named arrays, such as MAT and NPZ files.
//!
//! A file's reader lists its variables. The layouts of known programs are tried first, and any
//! other file is read by the names and shapes of its arrays.

mod array;
mod biopatrec;
mod choice;
mod eeglab;
mod general;
mod labchart;
mod labels;
mod rate;
mod trial_rows;

use std::collections::HashMap;
use std::path::Path;

pub use array::{Array, Side, column_major};

use super::ReadOptions;
use super::allowance::Allowance;
use array::Trials;
use gripwork_signal::base::{Error, Result};
use gripwork_signal::{Channel, ChannelInfo, Recording, limits};

/// Of structures and cells within one another.
pub const MAX_DEPTH: usize = 16;
const MAX_VARIABLES: usize = 1 << 20;

/// Gives nothing for a file that another program wrote.
type Layout = fn(&Variables, &Path, &ReadOptions) -> Result<Option<Recording>>;

/// Each with the name under which its samples can be asked for.
const LAYOUTS: [(Layout, &str); 4] = [
    (eeglab::read, "data"),
    (biopatrec::read, "tdata"),
    (labchart::read, ""),
    (trial_rows::read, ""),
];

pub fn read(variables: &Variables, path: &Path, options: &ReadOptions) -> Result<Recording> {
    let wanted = choice::wanted_variables(&options.channels)?;
    let mut known = None;
    for (layout, samples_name) in LAYOUTS {
        let is_samples = |wanted: &choice::Wanted| {
            wanted.axes.is_none() && wanted.name.rsplit('.').next() == Some(samples_name)
        };
        if known.is_none() && wanted.iter().all(is_samples) {
            known = layout(variables, path, options)?;
        }
    }
    let mut recording = match known {
        Some(recording) => recording,
        None => general::read(variables, &wanted, options)?,
    };
    if variables.is_damaged {
        let warning =
            "The file is cut off or damaged. Only the variables that are whole were read.";
        recording.warnings.insert(0, warning.into());
    }
    Ok(recording)
}

pub enum Content {
    Numbers(Array),
    /// The rows of a matrix of letters, or the strings of an array.
    Texts(Vec<String>),
    /// An object, a table, or a sparse or complex matrix.
    Unreadable,
}

pub struct Variable {
    /// As MATLAB would write it, such as `data.trial{2}` or `EEG.event(3).type`.
    pub path: String,
    pub content: Content,
}

impl Variable {
    /// The path of the structure that holds it, with its last dot.
    fn scope(&self) -> &str {
        &self.path[..self.path.rfind('.').map_or(0, |dot| dot + 1)]
    }

    /// Of the variable or, in a structure, of the field.
    fn name(&self) -> &str {
        let last = &self.path[self.scope().len()..];
        last.split(['{', '(']).next().unwrap_or(last)
    }

    /// The name in lower case, with only its letters and digits.
    fn word(&self) -> String {
        self.name()
            .replace(|letter: char| !letter.is_alphanumeric(), "")
            .to_lowercase()
    }

    /// The path without indices, which all elements of a cell or a structure array share.
    fn family(&self) -> String {
        let parts = self.path.split(['{', '(']);
        parts
            .map(|part| part.split_once(['}', ')']).map_or(part, |(_, rest)| rest))
            .collect()
    }

    fn array(&self) -> Option<&Array> {
        match &self.content {
            Content::Numbers(array) => Some(array),
            _ => None,
        }
    }

    fn texts(&self) -> &[String] {
        match &self.content {
            Content::Texts(texts) => texts,
            _ => &[],
        }
    }

    /// The first text, or a scalar as text.
    fn label(&self) -> Option<String> {
        let number = || Some(self.array()?.scalar()?.to_string());
        self.texts().first().cloned().or_else(number)
    }
}

/// The variables of a file that are not empty, with structures and cells flattened.
#[derive(Default)]
pub struct Variables {
    all: Vec<Variable>,
    places: HashMap<String, usize>,
    pub is_damaged: bool,
}

impl Variables {
    pub fn add(&mut self, path: &str, content: Content, allowance: &mut Allowance) -> Result<()> {
        if self.all.len() == MAX_VARIABLES {
            return Err(Error::input(format!(
                "It holds more than {MAX_VARIABLES} variables, fields and cells, which is the most that gripwork reads. Save only the recording itself."
            )));
        }
        // Twice over, for the room that the list and the map keep free.
        allowance.take(2 * (size_of::<Variable>() + size_of::<String>() + path.len()) as u64)?;
        if matches!(&content, Content::Numbers(array) if array.sides.iter().any(|side| side.count == 0))
        {
            return Ok(());
        }
        self.places.insert(path.to_owned(), self.all.len());
        self.all.push(Variable {
            path: path.to_owned(),
            content,
        });
        Ok(())
    }

    fn arrays(&self) -> impl Iterator<Item = (&Variable, &Array)> + Clone {
        self.all
            .iter()
            .filter_map(|variable| Some((variable, variable.array()?)))
    }

    /// A field of the structure at `scope`.
    fn get(&self, scope: &str, name: &str) -> Option<&Variable> {
        Some(&self.all[*self.places.get(&format!("{scope}{name}"))?])
    }

    fn array(&self, scope: &str, name: &str) -> Option<&Array> {
        self.get(scope, name)?.array()
    }

    fn scalar(&self, scope: &str, name: &str) -> Option<f64> {
        self.array(scope, name)?.scalar()
    }

    /// The elements of a cell, or one field of each element of a structure array.
    fn members(&self, family: String) -> impl Iterator<Item = &Variable> {
        self.all
            .iter()
            .filter(move |variable| variable.family() == family)
    }

    /// The texts of each variable, cell or field of a structure array, under its first member.
    /// The lists in the structure at `scope` come first, and apart from their namesakes elsewhere.
    fn text_lists(&self, scope: &str) -> Vec<(&Variable, Vec<&str>)> {
        let (mut lists, mut places) = (Vec::<(&Variable, Vec<&str>)>::new(), HashMap::new());
        for variable in self
            .all
            .iter()
            .filter(|variable| !variable.texts().is_empty())
        {
            let key = (variable.path.starts_with(scope), variable.family());
            let place = *places.entry(key).or_insert(lists.len());
            if place == lists.len() {
                lists.push((variable, Vec::new()));
            }
            lists[place]
                .1
                .extend(variable.texts().iter().map(String::as_str));
        }
        lists.sort_by_key(|(first, _)| !first.path.starts_with(scope));
        lists
    }
}

pub fn too_deep() -> Error {
    Error::input(format!(
        "Its structures and cells lie more than {MAX_DEPTH} deep within one another, which is the most that gripwork reads. Save only the recording itself."
    ))
}

/// The path of one of `count` elements of a structure array, counted from 0.
pub fn element_path(path: &str, index: usize, count: usize) -> String {
    if count == 1 {
        path.to_owned()
    } else {
        format!("{path}({})", index + 1)
    }
}

/// The rows of a matrix of letters that is stored a column after another, without their padding.
pub fn rows_of_letters(letters: &[char], rows: usize) -> Vec<String> {
    let row = |first| {
        let row: String = letters.iter().skip(first).step_by(rows).collect();
        row.trim_matches([' ', '\0']).to_owned()
    };
    (0..rows.min(letters.len())).map(row).collect()
}

/// A channel for each column of the variable at `path`.
fn channels_of(
    path: &str,
    trials: &Trials,
    rate_hz: f64,
    info: impl Fn(usize) -> ChannelInfo,
    options: &ReadOptions,
) -> Result<Vec<Channel>> {
    limits::check_room(trials.width(), trials.length())?;
    let channel = |index| {
        options.progress.check()?;
        let mut channel = Channel::new(info(index), rate_hz, trials.samples(index));
        channel.address.column = Some((path.to_owned(), index + 1));
        Ok(channel)
    };
    (0..trials.width()).map(channel).collect()
}
