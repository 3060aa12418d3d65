//! The report on a model: data, recipe, split, scores, and how to reproduce them.

mod continuous;
mod methods;

use std::collections::BTreeSet;
use std::path::Path;

pub use continuous::write_continuous;
pub use methods::methods_paragraph;

use super::page::{Cell, Page};
use gripwork_learn::metrics::ClassMetrics;
use gripwork_pipeline::{Evaluation, Input, Model, Scores, Training, Trial};
use gripwork_signal::base::wording::{interval, percent};
use gripwork_signal::base::{Result, storage};

/// `model_file` is where the model is stored, if it is.
pub fn write(model: &Model, model_file: Option<&Path>, out: &Path) -> Result<()> {
    storage::write_atomically(out, page(model, model_file)?.as_bytes())
}

fn page(model: &Model, model_file: Option<&Path>) -> Result<String> {
    let recipe = &model.recipe;
    let subtitle = format!(
        "Recipe \"{}\" with {}, for {} classes",
        recipe.name,
        recipe.classifier.title(),
        model.classes.len()
    );
    let mut page = Page::new("Model report", &subtitle);
    cautions(&mut page, &model.training, model.evaluation.is_some());
    if let Some(evaluation) = &model.evaluation {
        headline(&mut page, &evaluation.scores);
        // Beside the figures that they cast doubt on. Those of training stand under "Data".
        for warning in &evaluation.warnings {
            if !model.training.warnings.contains(warning) {
                page.warning(warning);
            }
        }
    }
    let learned = ("Classes (trials)", classes_with_counts(model));
    data(&mut page, &model.training, learned, model.input.as_ref());
    page.heading("Methods");
    page.paragraph(&methods_paragraph(model));
    if let Some(evaluation) = &model.evaluation {
        scores(&mut page, evaluation);
        confusion(&mut page, evaluation);
        classes(&mut page, evaluation);
        advice(&mut page, evaluation);
    }
    reproduction(
        &mut page,
        model_file,
        |file| model.command(file),
        &recipe.to_text()?,
    );
    Ok(page.finish())
}

/// `command` is given the file that holds the recipe.
fn reproduction(
    page: &mut Page,
    model_file: Option<&Path>,
    command: impl Fn(&Path) -> String,
    recipe: &str,
) {
    page.heading("To reproduce");
    let recipe_file = model_file.unwrap_or(Path::new("recipe.json"));
    let command = command(recipe_file);
    page.code(&command);
    let is_recipe_needed = model_file.is_none() && command.contains("--recipe recipe.json");
    page.paragraph(if is_recipe_needed {
        "Save this recipe as recipe.json first:"
    } else {
        "The whole recipe:"
    });
    page.code(&one_field_per_line(recipe));
}

fn cautions(page: &mut Page, training: &Training, has_scores: bool) {
    if training.simulated {
        page.warning(
            "This model was trained on simulated data. Its scores say nothing about a person.",
        );
    }
    if !has_scores {
        page.warning("This model was fitted without cross-validation, so it has no scores.");
    }
    if !training.recalibrated_with.is_empty() {
        let count = training.recalibrated_with.len();
        page.warning(&format!("This model has been recalibrated with {count} more trials. The scores and the command are from before that."));
    }
}

fn headline(page: &mut Page, scores: &Scores) {
    let figure = |name, share, bounds, chance| {
        (
            percent(share),
            format!(
                "{name}; 95% interval {}; chance {}",
                interval(bounds),
                percent(chance)
            ),
        )
    };
    page.headline(&[
        figure(
            "Accuracy by window",
            scores.accuracy,
            scores.interval,
            scores.chance,
        ),
        figure(
            "Balanced accuracy",
            scores.balanced_accuracy,
            scores.balanced_interval,
            scores.balanced_chance,
        ),
        figure(
            "Accuracy by trial",
            scores.trial_accuracy,
            scores.trial_interval,
            scores.trial_chance,
        ),
    ]);
}

fn classes_with_counts(model: &Model) -> String {
    let training = &model.training;
    let count_of = |class: &String| {
        let count = training
            .trials
            .iter()
            .filter(|trial| trial.class(training.plan.target) == class)
            .count();
        format!("{class} ({count})")
    };
    Vec::from_iter(model.classes.iter().map(count_of)).join(", ")
}

/// `learned` is the fact that lists the classes or the targets.
fn data(page: &mut Page, training: &Training, learned: (&str, String), input: Option<&Input>) {
    let distinct = |text: fn(&Trial) -> &str| {
        let texts: BTreeSet<&str> = training
            .trials
            .iter()
            .map(text)
            .filter(|text| !text.is_empty())
            .collect();
        Vec::from_iter(texts).join(", ")
    };
    let mut facts = vec![
        ("Inputs", training.inputs.join("\n")),
        ("Subjects", distinct(|trial| &trial.subject)),
        ("Sessions", distinct(|trial| &trial.session)),
        learned,
    ];
    if let Some(input) = input {
        let channels: Vec<&str> = input
            .channels
            .iter()
            .map(|channel| channel.name.as_str())
            .collect();
        facts.push((
            "Channels",
            format!("{} at {} Hz", channels.join(", "), input.rate_hz),
        ));
    }
    facts.push(("Split", training.plan.split.to_string()));
    facts.retain(|(_, value)| !value.is_empty());
    page.heading("Data");
    page.facts(&facts);
    training
        .warnings
        .iter()
        .for_each(|warning| page.warning(warning));
}

fn scores(page: &mut Page, evaluation: &Evaluation) {
    let row = |name: String, scores: &Scores| {
        let mut cells = vec![
            Cell::Text(name),
            Cell::number(scores.trials),
            Cell::number(percent(scores.accuracy)),
        ];
        cells.push(Cell::number(interval(scores.interval)));
        cells.extend(
            [
                scores.chance,
                scores.balanced_accuracy,
                scores.trial_accuracy,
            ]
            .map(|share| Cell::number(percent(share))),
        );
        cells
    };
    let subjects = evaluation
        .subjects
        .iter()
        .map(|part| row(format!("Subject {}", part.name), &part.scores));
    let sessions = evaluation
        .sessions
        .iter()
        .map(|part| row(format!("Session {}", part.name), &part.scores));
    let folds = evaluation
        .folds
        .iter()
        .map(|part| row(format!("Fold {}", part.name), &part.scores));
    page.heading("Scores");
    page.table(
        &[
            "Held out",
            "Trials",
            "Accuracy",
            "95% interval",
            "Chance",
            "Balanced",
            "By trial",
        ],
        [row("All".into(), &evaluation.scores)]
            .into_iter()
            .chain(subjects)
            .chain(sessions)
            .chain(folds),
    );
    page.note(&format!("The first interval counts {}, and the others count trials: the windows of one trial are not independent. Chance is the accuracy of always naming the commonest class.", evaluation.interval_basis()));
}

fn confusion(page: &mut Page, evaluation: &Evaluation) {
    let row = |(name, counts): (&String, &Vec<usize>)| {
        let total = counts.iter().sum::<usize>().max(1) as f64;
        let cells = counts
            .iter()
            .map(|&count| Cell::Shaded(count.to_string(), (count as f64 / total).sqrt()));
        [Cell::text(name)].into_iter().chain(cells).collect()
    };
    let header: Vec<&str> = ["True class"]
        .into_iter()
        .chain(evaluation.classes.iter().map(String::as_str))
        .collect();
    page.heading("Confusion matrix");
    page.table(
        &header,
        evaluation
            .classes
            .iter()
            .zip(&evaluation.confusion.counts)
            .map(row),
    );
    page.note("Held-out windows of each true class (row), by the class that was decided (column).");
}

fn classes(page: &mut Page, evaluation: &Evaluation) {
    let rows = evaluation
        .classes
        .iter()
        .zip(&evaluation.per_class)
        .map(|(name, class)| {
            [Cell::text(name), Cell::number(class.support)]
                .into_iter()
                .chain(class.shares().map(|share| Cell::number(percent(share))))
                .collect()
        });
    page.heading("By class");
    page.table(
        &[["Class", "Windows"].as_slice(), &ClassMetrics::TITLES].concat(),
        rows,
    );
}

fn advice(page: &mut Page, evaluation: &Evaluation) {
    if !evaluation.advice.is_empty() {
        page.heading("Advice");
        evaluation
            .advice
            .iter()
            .for_each(|advice| page.paragraph(advice));
    }
}

/// Joins the lines of indented JSON that lie below its top level.
fn one_field_per_line(json: &str) -> String {
    let mut joined = String::new();
    for line in json.lines() {
        let starts_a_line = line.starts_with("  \"") || !line.starts_with(' ');
        joined += &if starts_a_line {
            format!("\n{line}")
        } else {
            format!(" {}", line.trim_start())
        };
    }
    joined.trim_start().to_owned()
}

#[cfg(test)]
mod tests {
    use super::*;
    use gripwork_pipeline::{LoadOptions, Plan, Recipe};
    use gripwork_signal::base::Progress;

    #[test]
    fn the_report_has_the_scores_and_keeps_class_names_as_text() {
        let folder = tempfile::tempdir().unwrap();
        let table = folder.path().join("table.csv");
        let rows = (0..6).map(|row| format!("<script>,{row},1\n握る,{},2\n", row + 50));
        std::fs::write(&table, format!("label,a,b\n{}", rows.collect::<String>())).unwrap();
        let (plan, progress) = (Plan::default(), Progress::default());
        let dataset = crate::trials::load(&[table], &LoadOptions::default(), &progress).unwrap();
        let mut recipe = Recipe::built_in("emg").unwrap();
        recipe.pca = Some(gripwork_learn::Components::Count(1));
        let evaluation = gripwork_pipeline::evaluate(&dataset, &recipe, &plan, &progress).unwrap();
        let model = Model::fit(&dataset, &recipe, &plan, &progress)
            .unwrap()
            .with_evaluation(evaluation);

        let page = page(&model, None).unwrap();
        assert!(!page.contains("<script") && page.contains("&lt;script&gt; (6), 握る (6)"));
        // Wilson's lower bound for 12 of 12.
        assert!(page.contains("95% interval 75.8 to 100.0%; chance 50.0%"));
        assert!(
            page.contains("whole repetitions (5 folds)")
                && page.contains("Save this recipe as recipe.json")
        );
    }

    #[test]
    fn the_printed_recipe_can_be_read_back() {
        let recipe = Recipe::built_in("eeg").unwrap();
        assert_eq!(
            Recipe::parse(&one_field_per_line(&recipe.to_text().unwrap())).unwrap(),
            recipe
        );
    }
}
