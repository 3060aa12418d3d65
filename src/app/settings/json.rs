//! Reading what is sound of a damaged JSON value, and merging two edits of one.

use serde::{Serialize, de::DeserializeOwned};
use serde_json::{Map, Value};

/// `stored` as a `T`, and the names of the fields that it could not give, such as `hand.kind`.
/// Damaged and absent fields keep their values in `default`.
pub fn salvage<T: Serialize + DeserializeOwned>(stored: &Value, default: T) -> (T, Vec<String>) {
    if let Ok(whole) = T::deserialize(stored) {
        return (whole, Vec::new());
    }
    let mut sound = serde_json::to_value(&default).unwrap_or_default();
    let mut damaged = Vec::new();
    adopt::<T>(&mut sound, &mut Vec::new(), stored, &mut damaged);
    (T::deserialize(&sound).unwrap_or(default), damaged)
}

/// Puts `stored` at `path` in `sound`, or else each of its fields that leaves `sound` a valid `T`.
fn adopt<'a, T: DeserializeOwned>(
    sound: &mut Value,
    path: &mut Vec<&'a str>,
    stored: &'a Value,
    damaged: &mut Vec<String>,
) {
    let with = |sound: &Value, part: Value| {
        let mut whole = sound.clone();
        *path.iter().fold(&mut whole, |at, name| &mut at[*name]) = part;
        T::deserialize(&whole).is_ok().then_some(whole)
    };
    if let Some(whole) = with(sound, stored.clone()) {
        *sound = whole;
        return;
    }
    let Some(fields) = stored.as_object() else {
        return damaged.push(path.join("."));
    };
    // An entry of a map has no default to start from.
    if !path.iter().fold(&*sound, |at, name| &at[*name]).is_object() {
        match with(sound, Map::new().into()) {
            Some(whole) => *sound = whole,
            None => return damaged.push(path.join(".")),
        }
    }
    for (name, field) in fields {
        path.push(name);
        adopt::<T>(sound, path, field, damaged);
        path.pop();
    }
}

/// Makes in `theirs` the changes that lead from `base` to `ours`, and no others.
pub fn merge(theirs: &mut Value, base: &Value, ours: &Value) {
    // Numbers and rows of numbers have fixed places, as a finger's limits do. Names can move.
    let has_fixed_places = |items: &[Value]| items.iter().all(|it| it.is_number() || it.is_array());
    match (theirs, base, ours) {
        (Value::Object(theirs), _, Value::Object(ours)) => {
            theirs.retain(|name, _| ours.contains_key(name) || base.get(name).is_none());
            for (name, field) in ours {
                match theirs.get_mut(name) {
                    Some(their_field) => merge(their_field, &base[name], field),
                    None => drop(theirs.insert(name.clone(), field.clone())),
                }
            }
        }
        (Value::Array(theirs), Value::Array(base), Value::Array(ours))
            if theirs.len() == ours.len() && base.len() == ours.len() && has_fixed_places(ours) =>
        {
            for (index, their_item) in theirs.iter_mut().enumerate() {
                merge(their_item, &base[index], &ours[index]);
            }
        }
        (theirs, ..) if base != ours => *theirs = ours.clone(),
        _ => {}
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use serde::Deserialize;
    use serde_json::json;

    use super::*;

    #[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
    struct Panel {
        span_s: u8,
        added_later: bool,
        ports: BTreeMap<String, Port>,
    }

    #[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
    #[serde(default)]
    struct Port {
        name: String,
        baud: u32,
    }

    #[test]
    fn a_damaged_field_costs_only_itself() {
        let stored = json!({"span_s": 5, "ports": {"uno": {"name": "COM3", "baud": "fast"}}});
        let (panel, damaged) = salvage(&stored, Panel::default());
        assert_eq!(
            (panel.span_s, panel.ports["uno"].name.as_str()),
            (5, "COM3")
        );
        assert_eq!(damaged, ["ports.uno.baud"]);
    }

    #[test]
    fn a_value_of_another_shape_gives_the_default() {
        for stored in [
            json!(7),
            json!([[]]),
            json!({"span_s": {"a": 1}, "ports": 3}),
        ] {
            let (panel, damaged) = salvage(&stored, Panel::default());
            assert!(panel == Panel::default() && !damaged.is_empty(), "{stored}");
        }
    }

    #[test]
    fn two_edits_of_different_places_are_both_kept() {
        let base = json!({"limits": [[0, 100], [0, 100]], "map": {"a": 1}, "recent": ["x", "y"]});
        let ours = json!({"limits": [[5, 100], [0, 90]], "map": {}, "recent": ["z", "y"]});
        let mut theirs =
            json!({"limits": [[0, 60], [0, 100]], "map": {"a": 1, "b": 2}, "recent": ["y", "z"]});
        merge(&mut theirs, &base, &ours);
        assert_eq!(
            theirs,
            json!({"limits": [[5, 60], [0, 90]], "map": {"b": 2}, "recent": ["z", "y"]})
        );
    }
}
