//! A model's methods as one paragraph, worded for a paper.

use gripwork_learn::{ClassifierSpec, Components, Scaling};
use gripwork_pipeline::{Evaluation, Mains, Model, Plan, Split, Windowing};
use gripwork_signal::base::wording::{interval, percent};
use gripwork_signal::dsp::{FilterSpec, Reference};

pub fn methods_paragraph(model: &Model) -> String {
    let training = &model.training;
    let mut sentences = signal_sentences(model);
    sentences.push(classifier_sentence(model));
    if let Some(evaluation) = &model.evaluation {
        sentences.extend(scoring_sentences(evaluation, &training.plan));
    }
    sentences.push(format!(
        "The analysis used gripwork {} with seed {}.",
        training.gripwork_version, training.plan.seed
    ));
    sentences.join(" ")
}

fn signal_sentences(model: &Model) -> Vec<String> {
    let (recipe, feature_count) = (&model.recipe, model.feature_names.len());
    let trials = format!(
        "{} trials of {} classes",
        model.training.trials.len(),
        model.classes.len()
    );
    let Ok(chain) = model.chain() else {
        return vec![format!(
            "The data were {trials}, each described by {feature_count} ready features."
        )];
    };
    let origin = if model.training.simulated {
        "simulated"
    } else {
        "recorded"
    };
    let mut sentences = vec![format!(
        "The data were {trials}, {origin} on {} channels at {} Hz.",
        chain.input.channels.len(),
        chain.input.rate_hz
    )];
    sentences.extend(
        reference(&recipe.reference)
            .map(|reference| format!("The channels were referenced {reference}.")),
    );

    let mut filters: Vec<String> = chain.filters.iter().map(filter).collect();
    if !recipe.bank_hz.is_empty() {
        let bands = recipe
            .bank_hz
            .iter()
            .map(|[low, high]| format!("{low}-{high}"));
        filters.push(format!("a bank of band-passes at {} Hz", listed(bands)));
    }
    if !filters.is_empty() {
        let direction = if recipe.zero_phase {
            "forwards and backwards"
        } else {
            "causally"
        };
        sentences.push(format!(
            "The signal was filtered {direction} by {}.",
            listed(filters)
        ));
    }
    if recipe.mains == Mains::Auto {
        sentences.push("Mains hum was notched out only where the training data showed it.".into());
    }
    if chain.extractor.is_reduced() {
        sentences.push(format!(
            "Electrodes far louder or quieter than their neighbours in the training data were left out ({} of them). Each channel's features were averaged over patches of neighbours, and covariances were those of 16 spatial filters fitted on the training data.",
            chain.input.left_out.len()
        ));
    }
    if recipe.used_envelope().is_some() {
        sentences
            .push("Envelopes were made by rectifying and smoothing without phase shift.".into());
    }
    let windows = match recipe.window {
        Windowing::Sliding { length_ms, step_ms } => {
            format!("windows of {length_ms} ms, cut within each trial every {step_ms} ms")
        }
        Windowing::WholeTrial => "each whole trial".to_owned(),
    };
    let features = listed(
        recipe
            .features
            .features()
            .map(|feature| in_sentence(feature.title)),
    );
    sentences.push(format!(
        "From {windows}, {feature_count} features were computed: {features}."
    ));
    sentences
}

fn reference(reference: &Reference) -> Option<String> {
    match reference {
        Reference::AsRecorded => None,
        Reference::CommonAverage => Some("to their common average".into()),
        Reference::Bipolar { pairs } => Some(format!(
            "as the pairs {}",
            listed(pairs.iter().map(|pair| pair.join("-")))
        )),
        Reference::Laplacian { centres } => Some(format!(
            "by a small Laplacian at {}",
            listed(centres.clone())
        )),
    }
}

fn filter(filter: &FilterSpec) -> String {
    match filter {
        FilterSpec::BandPass { order, .. }
        | FilterSpec::HighPass { order, .. }
        | FilterSpec::LowPass { order, .. } => {
            format!("a {filter} (Butterworth, order {order})")
        }
        FilterSpec::Notch { .. } | FilterSpec::Fir { .. } => format!("a {filter}"),
    }
}

fn classifier_sentence(model: &Model) -> String {
    let recipe = &model.recipe;
    let scaling = match recipe.scaling {
        Scaling::None => None,
        Scaling::ZScore => Some("z-scored".to_owned()),
        Scaling::Range => Some("scaled to the range -1 to 1".to_owned()),
    };
    let projection = recipe.pca.map(|components| match components {
        Components::Count(count) => format!("projected on {count} principal components"),
        Components::EigenvalueAboveOne => {
            "projected on the principal components with an eigenvalue above 1".to_owned()
        }
        Components::VarianceShare(share) => format!(
            "projected on the principal components that hold {} of the variance",
            percent(share)
        ),
    });
    let classified = format!("classified by {}", classifier(&recipe.classifier));
    let mut sentence = format!(
        "The features were {}.",
        listed(scaling.into_iter().chain(projection).chain([classified]))
    );
    if model.fitted.placement_weights.len() > 1 {
        sentence += " To allow for a turned armband, each class was also learned with the channels rotated by one electrode either way.";
    }
    if !recipe.tune.is_empty() {
        let settings = listed(recipe.tune.iter().map(|axis| axis.setting.clone()));
        sentence += &format!(" Cross-validation within the training data chose {settings}.");
    }
    sentence
}

fn classifier(spec: &ClassifierSpec) -> String {
    let choices = spec
        .choices()
        .iter()
        .filter_map(|choice| Some((choice.label, spec.chosen(choice.name)?)));
    let numbers = spec
        .settings()
        .into_iter()
        .filter_map(|setting| Some((setting.label, spec.get(setting.name)?.to_string())));
    let settings: Vec<String> = choices
        .chain(numbers)
        .map(|(label, value)| format!("{}: {value}", in_sentence(label)))
        .collect();
    let name = spec.description().in_methods;
    format!("{name} ({})", settings.join("; "))
}

fn scoring_sentences(evaluation: &Evaluation, plan: &Plan) -> [String; 2] {
    let held_out = match plan.split {
        Split::Repetition => "whole repetitions",
        Split::Chronological => {
            "blocks of repetitions in time, each tested by a model of the earlier blocks"
        }
        Split::Session => "whole sessions",
        Split::Subject => "whole subjects",
        Split::Fold | Split::None => "the folds given with the data",
    };
    let folds = match evaluation.folds.len() {
        1 => "one fold".to_owned(),
        count => format!("{count} folds"),
    };
    let (models, mean) = match evaluation.subjects.len() {
        0 | 1 => (String::new(), "Accuracy"),
        count if !plan.per_subject => (format!(" of {count} subjects"), "Accuracy"),
        count => (
            format!(", with one model for each of {count} subjects"),
            "Mean accuracy",
        ),
    };
    let method = if evaluation.counted_parts().is_empty() {
        "Wilson"
    } else {
        "t"
    };
    let scores = &evaluation.scores;
    [
        format!(
            "Performance was estimated by holding out {held_out} ({folds}){models}; everything that is fitted saw the training part only."
        ),
        format!(
            "{mean} by window was {} (95% {method} interval over {}, {}; chance {}), and balanced accuracy {}.",
            percent(scores.accuracy),
            evaluation.interval_basis(),
            interval(scores.interval),
            percent(scores.chance),
            percent(scores.balanced_accuracy)
        ),
    ]
}

/// "a", "a and b", or "a, b and c".
fn listed(items: impl IntoIterator<Item = String>) -> String {
    let mut items: Vec<String> = items.into_iter().collect();
    let last = items.pop().unwrap_or_default();
    if items.is_empty() {
        last
    } else {
        format!("{} and {last}", items.join(", "))
    }
}

/// A title without its capital, unless that belongs to an abbreviation or a person.
fn in_sentence(title: &str) -> String {
    let first_word = title.split(' ').next().unwrap_or_default();
    let keeps_capital =
        !first_word.chars().any(char::is_lowercase) || ["Hjorth", "Willison"].contains(&first_word);
    if keeps_capital {
        title.to_owned()
    } else {
        title.replacen(first_word, &first_word.to_lowercase(), 1)
    }
}
