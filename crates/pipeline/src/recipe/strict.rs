//! Reading a recipe so that no field is passed over.

use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::Value;

/// Serde refuses unknown fields everywhere but beside a `type` that has none, such as
/// `whole-trial`. Those are found here: they are missing when the value is written back.
pub(crate) fn from_value<T: Serialize + DeserializeOwned>(given: &Value) -> Result<T, String> {
    let value = T::deserialize(given).map_err(|cause| cause.to_string())?;
    let kept = serde_json::to_value(&value).map_err(|cause| cause.to_string())?;
    passed_over(given, &kept).map_or(Ok(value), Err)
}

fn passed_over(given: &Value, kept: &Value) -> Option<String> {
    match (given, kept) {
        (Value::Array(given), Value::Array(kept)) => {
            let mut items = given.iter().zip(kept);
            items.find_map(|(given, kept)| passed_over(given, kept))
        }
        (Value::Object(given), Value::Object(kept)) => {
            given.iter().find_map(|(name, value)| match kept.get(name) {
                Some(kept) => passed_over(value, kept),
                None => {
                    let kind = kept.get("type")?.as_str()?;
                    Some(format!(
                        "unknown field `{name}`, as the type `{kind}` has no settings"
                    ))
                }
            })
        }
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;
    use crate::Recipe;
    use gripwork_learn::ClassifierSpec;

    fn objects(value: &Value, at: &str) -> Vec<String> {
        let inner: Vec<(String, &Value)> = match value {
            Value::Object(fields) => fields.iter().map(|(key, it)| (key.clone(), it)).collect(),
            Value::Array(items) => (0..)
                .map(|index: u8| index.to_string())
                .zip(items)
                .collect(),
            _ => Vec::new(),
        };
        let below = inner
            .iter()
            .flat_map(|(key, it)| objects(it, &format!("{at}/{key}")));
        below
            .chain(value.is_object().then(|| at.to_owned()))
            .collect()
    }

    #[test]
    fn a_stray_field_is_refused_at_every_depth() {
        let frozen = include_str!("../../../../tests/frozen/v1/recipe.json");
        let mut recipes = vec![Recipe::parse(frozen).unwrap()];
        recipes.extend(Recipe::built_in_names().map(|name| Recipe::built_in(name).unwrap()));
        for classifier in ClassifierSpec::all() {
            let base = recipes[1].clone();
            recipes.push(Recipe { classifier, ..base });
        }
        for recipe in recipes {
            let whole: Value = serde_json::from_str(&recipe.to_text().unwrap()).unwrap();
            for place in objects(&whole, "") {
                let mut edited = whole.clone();
                edited.pointer_mut(&place).unwrap()["stray"] = json!(1);
                let message = Recipe::parse(&edited.to_string()).unwrap_err().to_string();
                assert!(
                    place == "/pca" || message.contains("`stray`"),
                    "{place}: {message}"
                );
            }
        }
    }
}
