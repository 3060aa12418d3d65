//! Which of the streams on the network is meant. Two people's streams may have one name.

use crate::lsl::{CUES_STREAM, DECISIONS_STREAM, Description, Stream};
use gripwork_signal::base::{Error, Result, wording};

pub fn descriptions(streams: &[Stream]) -> Vec<Description> {
    (streams.iter().map(|stream| stream.description.clone())).collect()
}

pub fn is_markers(stream: &Description) -> bool {
    stream.kind.eq_ignore_ascii_case("markers")
}

pub fn is_foreign_markers(stream: &Description) -> bool {
    is_markers(stream) && ![DECISIONS_STREAM, CUES_STREAM].contains(&stream.name.as_str())
}

/// `NAME`, `NAME@HOST` and `NAME@SOURCE_ID`.
fn addresses(stream: &Description) -> [String; 3] {
    let name = &stream.name;
    let at = |place: &str| format!("{name}@{place}");
    [name.clone(), at(&stream.host), at(&stream.source_id)]
}

pub fn answers_to(stream: &Description, address: &str) -> bool {
    addresses(stream).iter().any(|own| own == address.trim())
}

/// The shortest address that only `stream` answers to.
pub fn address_of(stream: &Description, all: &[Description]) -> String {
    let is_unique =
        |address: &String| all.iter().filter(|one| answers_to(one, address)).count() == 1;
    let unique = addresses(stream).into_iter().find(is_unique);
    unique.unwrap_or_else(|| stream.name.clone())
}

/// The place among `found` of the one numeric stream at `address`.
pub fn choose(address: &str, found: &[Description]) -> Result<usize> {
    let places = (0..found.len()).filter(|&place| answers_to(&found[place], address));
    let (texts, numbers): (Vec<usize>, Vec<usize>) = places.partition(|&at| found[at].is_text);
    let listed = |streams: Vec<&Description>| {
        wording::list(streams.into_iter().map(|one| address_of(one, found)))
    };
    let others: Vec<_> = found.iter().filter(|one| !one.is_text).collect();
    Err(Error::device(match numbers[..] {
        [only] => return Ok(only),
        [] if !texts.is_empty() => format!(
            "The LSL stream \"{address}\" carries text. Name a stream of numbers; markers are recorded with it."
        ),
        [] if others.is_empty() => format!(
            "No LSL stream \"{address}\" was found. Start it in the device's own program. If that runs on another computer, let both programs through the firewalls, or list it under KnownPeers in lsl_api.cfg."
        ),
        [] => format!(
            "No LSL stream \"{address}\" was found. Start it, or name one of these: {}.",
            listed(others)
        ),
        _ => format!(
            "Several LSL streams answer to \"{address}\". Stop the others, or name one of these: {}.",
            listed(numbers.iter().map(|&place| &found[place]).collect())
        ),
    }))
}

/// Recognises a stream when its program has started again, perhaps with a new source id.
pub struct Identity {
    address: String,
    known: Description,
    /// Streams of the same name that ran beside ours, and so are someone else's.
    rivals: Vec<Description>,
}

impl Identity {
    pub fn new(address: &str, known: &Description) -> Self {
        Self {
            address: address.to_owned(),
            known: known.clone(),
            rivals: Vec::new(),
        }
    }

    /// Takes the result of a search made while our stream was running.
    pub fn note_rivals(&mut self, found: &[Description]) {
        if found.contains(&self.known) {
            for stream in found.iter().filter(|&one| *one != self.known) {
                if answers_to(stream, &self.address) && !self.rivals.contains(stream) {
                    self.rivals.push(stream.clone());
                }
            }
        }
    }

    /// Where our stream is among `found`, if it is back. An error if it came back changed.
    pub fn find(&mut self, found: &[Description]) -> Result<Option<usize>> {
        let is_ours = |stream: &Description| {
            answers_to(stream, &self.address)
                && stream.host == self.known.host
                && !self.rivals.contains(stream)
        };
        let places: Vec<_> = (0..found.len()).filter(|&at| is_ours(&found[at])).collect();
        let [place] = places[..] else {
            return Ok(None);
        };
        let shape = |one: &Description| (one.channel_count, one.rate_hz, one.is_text);
        if shape(&found[place]) != shape(&self.known) {
            return Err(changed(&self.known));
        }
        self.known = found[place].clone();
        Ok(Some(place))
    }
}

pub fn changed(stream: &Description) -> Error {
    Error::device(format!(
        "The LSL stream \"{}\" is back with other channels or another rate, so it is not rejoined. Restore its settings, or connect anew.",
        stream.name
    ))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn stream(host: &str, source_id: &str) -> Description {
        Description {
            name: "EMG".into(),
            host: host.into(),
            source_id: source_id.into(),
            channel_count: 8,
            ..Description::default()
        }
    }

    #[test]
    fn a_name_that_several_streams_have_is_refused_with_their_addresses() {
        let found = [stream("a", "1"), stream("b", "2"), stream("b", "3")];
        let message = choose("EMG", &found).unwrap_err().to_string();
        assert!(message.contains("EMG@a, EMG@2, EMG@3"), "{message}");
        assert_eq!(choose("EMG@3", &found), Ok(2));
        let message = choose("emg", &found[..1]).unwrap_err().to_string();
        assert!(message.contains("one of these: EMG."), "{message}");
    }

    #[test]
    fn a_restarted_stream_is_recognised_and_a_neighbour_is_not() {
        let mut identity = Identity::new("EMG", &stream("a", "1"));
        identity.note_rivals(&[stream("a", "1"), stream("a", "2")]);
        let neighbours = [stream("a", "2"), stream("b", "1")];
        assert_eq!(identity.find(&neighbours), Ok(None));
        let restarted = [stream("a", "2"), stream("a", "9")];
        assert_eq!(identity.find(&restarted), Ok(Some(1)));
        let narrower = Description {
            channel_count: 4,
            ..stream("a", "9")
        };
        assert!(identity.find(&[narrower]).is_err());
    }
}
