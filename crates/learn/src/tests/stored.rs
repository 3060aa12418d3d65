//! Fitted models as JSON, whole and damaged.

use super::*;

/// Pointers to every field, and to the first entries of every list.
fn places(value: &Value, at: String) -> Vec<String> {
    let inner: Vec<_> = match value {
        Value::Object(fields) => fields
            .iter()
            .map(|(key, value)| (key.clone(), value))
            .collect(),
        Value::Array(items) => items
            .iter()
            .take(4)
            .enumerate()
            .map(|(index, item)| (index.to_string(), item))
            .collect(),
        _ => Vec::new(),
    };
    let below = inner
        .into_iter()
        .flat_map(|(key, value)| places(value, format!("{at}/{key}")));
    below.chain([at.clone()]).collect()
}

#[test]
fn a_stored_model_reloads_and_an_edited_one_is_refused_or_harmless() {
    let table = blobs(3, 2, 0.5, 1);
    let names = vec![String::new(); 4];
    for mut method in every_method() {
        method.pca = Some(Components::Count(2));
        let fitted = fit(&method, &table, 1);
        let stored: Value = serde_json::from_str(&serde_json::to_string(&fitted).unwrap()).unwrap();
        assert_eq!(
            serde_json::from_value::<Fitted>(stored.clone()).unwrap(),
            fitted
        );
        for place in places(&stored, String::new()) {
            let edits = match stored.pointer(&place).unwrap() {
                Value::Array(items) if !items.is_empty() => vec![
                    json!([]),
                    json!(items[1..]),
                    json!([&items[..], &items[..1]].concat()),
                ],
                Value::Number(_) => vec![json!(0), json!(-99), json!(99_999), json!(1e300)],
                _ => Vec::new(),
            };
            for edit in edits {
                let mut edited = stored.clone();
                *edited.pointer_mut(&place).unwrap() = edit;
                let loaded = serde_json::from_value::<Fitted>(edited).ok();
                if let Some(loaded) = loaded.filter(|loaded| loaded.validate().is_ok()) {
                    let total: f32 = loaded.scores(&[1.0; 4]).iter().sum();
                    assert!((total - 1.0).abs() < 1e-3, "{place}");
                    let _ = (
                        loaded.rules(&names, &names),
                        loaded.landmarks(),
                        loaded.importances(),
                    );
                }
            }
        }
    }
}

#[test]
fn a_cyclic_tree_is_refused_as_cyclic() {
    let mut stored = json!(fit(
        &method(json!({"kind": "tree"})),
        &blobs(3, 5, 0.1, 1),
        1
    ));
    stored["decider"]["trees"]["splits"][1][2] = json!(0);
    let error = serde_json::from_value::<Fitted>(stored)
        .unwrap()
        .validate()
        .unwrap_err();
    assert!(error.to_string().contains("cyclic"), "{error}");
}
