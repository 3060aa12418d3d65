//! Changing labels, with undo and redo.

use std::collections::VecDeque;

use super::Span;
use crate::store::{Label, SetBy, Status};

const UNDO_STEPS: usize = 200;

/// Keeps the labels in order of start and inside the recording. Edits act on the selected one.
#[derive(Debug)]
pub struct LabelEditor {
    sample_count: u64,
    now: State,
    past: VecDeque<State>,
    future: Vec<State>,
    revision: u64,
}

#[derive(Clone, Debug)]
struct State {
    labels: Vec<Label>,
    selected: Option<usize>,
}

impl LabelEditor {
    pub fn new(labels: Vec<Label>, sample_count: u64) -> Self {
        let state = State {
            labels,
            selected: None,
        };
        Self {
            sample_count,
            now: state.tidied(sample_count),
            past: VecDeque::new(),
            future: Vec::new(),
            revision: 0,
        }
    }

    pub fn labels(&self) -> &[Label] {
        &self.now.labels
    }

    /// Grows with every change to the labels, undoing included.
    pub fn revision(&self) -> u64 {
        self.revision
    }

    pub fn selected_index(&self) -> Option<usize> {
        self.now.selected
    }

    pub fn selected(&self) -> Option<&Label> {
        self.labels().get(self.now.selected?)
    }

    pub fn select(&mut self, index: Option<usize>) {
        self.now.selected = index.filter(|&index| index < self.now.labels.len());
    }

    /// Adds and selects a label. An empty `span` makes a marker.
    pub fn add(&mut self, name: &str, span: Span) {
        self.change(|state| {
            state.selected = Some(state.labels.len());
            state
                .labels
                .push(Label::new(name.trim(), span, SetBy::Person));
        });
    }

    /// Moves or resizes. A trial cannot shrink to a marker.
    ///
    /// No samples get two labels by it: a neighbour gives way as far as its middle, and no further.
    pub fn set_span(&mut self, span: Span) {
        let mut span = span.start..span.end.min(self.sample_count);
        let Some(old) = self.selected().map(Label::range) else {
            return;
        };
        let meets = |a: &Span, b: &Span| a.start.max(b.start) < a.end.min(b.end);
        let others = self.labels().iter().map(Label::range);
        let in_the_way: Vec<Span> = others
            .filter(|it| meets(it, &span) && !meets(it, &old))
            .collect();
        for other in &in_the_way {
            let middle = other.start.midpoint(other.end);
            if other.start < old.start {
                span.start = span.start.max(middle.max(other.start + 1));
            } else {
                span.end = span.end.min(middle);
            }
        }
        if span == old || (span.is_empty() && !old.is_empty()) {
            return;
        }
        self.change(|state| {
            for (index, label) in state.labels.iter_mut().enumerate() {
                let own = label.range();
                label.set_range(match &own {
                    _ if Some(index) == state.selected => span.clone(),
                    own if !meets(own, &span) || meets(own, &old) => continue,
                    own if own.start < old.start => own.start..span.start,
                    own => span.end..own.end,
                });
                label.set_by = SetBy::Person;
            }
        });
    }

    /// A blank name is ignored.
    pub fn rename(&mut self, name: &str) {
        if !name.trim().is_empty() {
            self.change_selected(|label| label.name = name.trim().to_owned());
        }
    }

    /// Renames every label that has the name of the selected one.
    pub fn rename_class(&mut self, name: &str) {
        let class = self.selected().map(|label| label.name.clone());
        let class = class.filter(|_| !name.trim().is_empty());
        self.change_all(|labels| {
            for label in labels
                .iter_mut()
                .filter(|it| Some(&it.name) == class.as_ref())
            {
                label.name = name.trim().to_owned();
            }
        });
    }

    pub fn set_status(&mut self, status: Status) {
        self.change_selected(|label| label.status = status);
    }

    pub fn toggle_rejected(&mut self) {
        self.change_selected(|label| {
            label.status = match label.status {
                Status::Rejected => Status::Good,
                // A calibration label is not trained on anyway, and a second press would make it a class.
                Status::Calibration => Status::Calibration,
                _ => Status::Rejected,
            };
        });
    }

    /// Cuts in two at `sample`, or in the middle if that is outside. The first half keeps the cue.
    pub fn split(&mut self, sample: Option<u64>) {
        self.change(|state| {
            let first = state.selected.and_then(|index| state.labels.get_mut(index));
            let Some(first) = first.filter(|label| label.samples > 1) else {
                return;
            };
            let Span { start, end } = first.range();
            let inside = sample.filter(|sample| (start + 1..end).contains(sample));
            let cut = inside.unwrap_or(start.midpoint(end));
            first.set_by = SetBy::Person;
            let mut second = Label {
                cue: None,
                ..first.clone()
            };
            first.set_range(start..cut);
            second.set_range(cut..end);
            state.labels.push(second);
        });
    }

    pub fn delete(&mut self) {
        self.change(|state| {
            if let Some(index) = state.selected.take() {
                state.labels.remove(index);
            }
        });
    }

    /// Any change to all the labels, as one step to undo. It may add labels, but not remove them.
    pub fn change_all<R>(&mut self, change: impl FnOnce(&mut Vec<Label>) -> R) -> R {
        self.change(|state| change(&mut state.labels))
    }

    pub fn can_undo(&self) -> bool {
        !self.past.is_empty()
    }

    pub fn can_redo(&self) -> bool {
        !self.future.is_empty()
    }

    pub fn undo(&mut self) {
        if let Some(earlier) = self.past.pop_back() {
            self.future.push(std::mem::replace(&mut self.now, earlier));
            self.revision += 1;
        }
    }

    pub fn redo(&mut self) {
        if let Some(later) = self.future.pop() {
            self.past.push_back(std::mem::replace(&mut self.now, later));
            self.revision += 1;
        }
    }

    fn change_selected(&mut self, change: impl FnOnce(&mut Label)) {
        self.change(|state| {
            if let Some(index) = state.selected {
                change(&mut state.labels[index]);
            }
        });
    }

    /// A change that changes nothing leaves no step to undo.
    fn change<R>(&mut self, change: impl FnOnce(&mut State) -> R) -> R {
        let mut next = self.now.clone();
        let result = change(&mut next);
        let next = next.tidied(self.sample_count);
        if next.labels != self.now.labels {
            if self.past.len() == UNDO_STEPS {
                self.past.pop_front();
            }
            self.past.push_back(std::mem::replace(&mut self.now, next));
            self.future.clear();
            self.revision += 1;
        }
        result
    }
}

impl State {
    fn tidied(self, sample_count: u64) -> Self {
        let mut numbered: Vec<(usize, Label)> = self.labels.into_iter().enumerate().collect();
        for (_, label) in &mut numbered {
            label.clip_to(sample_count);
        }
        numbered.sort_by_key(|(_, label)| label.start_sample);
        let is_selected = |(index, _): &(usize, Label)| Some(*index) == self.selected;
        Self {
            selected: numbered.iter().position(is_selected),
            labels: numbered.into_iter().map(|(_, label)| label).collect(),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_neighbour_gives_way_to_a_dragged_edge_as_far_as_its_middle() {
        let spans =
            |editor: &LabelEditor| editor.labels().iter().map(Label::range).collect::<Vec<_>>();
        let labels = [0..10, 10..20, 20..30].map(|span| Label::new("a", span, SetBy::Cue));
        let mut editor = LabelEditor::new(labels.to_vec(), 100);
        editor.select(Some(1));
        editor.set_span(10..23);
        assert_eq!(spans(&editor), [0..10, 10..23, 23..30]);
        editor.set_span(0..23);
        assert_eq!(spans(&editor), [0..5, 5..23, 23..30]);
        editor.set_span(50..68);
        assert_eq!(spans(&editor), [0..5, 23..30, 50..68]);
        (0..3).for_each(|_| editor.undo());
        assert_eq!(editor.labels(), labels);
    }
    use crate::labelling::testing::label;
    use gripwork_testing::seeded;

    fn editor() -> LabelEditor {
        let labels = vec![label("open", 300..400), label("grasp", 100..200)];
        let mut editor = LabelEditor::new(labels, 1000);
        editor.select(Some(0));
        editor
    }

    #[test]
    fn a_moved_label_stays_selected_and_keeps_its_cue() {
        let mut editor = editor();
        editor.set_span(500..2000);
        let moved = editor.selected().unwrap();
        assert_eq!(editor.selected_index(), Some(1));
        assert_eq!((moved.range(), &moved.cue), (500..1000, &Some(100..200)));
        assert_eq!(moved.set_by, SetBy::Person);
    }

    #[test]
    fn rejecting_twice_does_not_make_a_calibration_a_trial() {
        let mut editor = editor();
        editor.set_status(Status::Calibration);
        (0..2).for_each(|_| editor.toggle_rejected());
        assert!(!editor.selected().unwrap().is_trial());
    }

    #[test]
    fn the_halves_of_a_split_cover_the_whole() {
        let mut editor = editor();
        editor.split(Some(130));
        editor.split(Some(900));
        let spans: Vec<Span> = editor.labels().iter().map(Label::range).collect();
        assert_eq!(spans, [100..115, 115..130, 130..200, 300..400]);
    }

    #[test]
    fn an_edit_that_changes_nothing_leaves_nothing_to_undo() {
        let mut editor = editor();
        editor.rename("  ");
        editor.rename_class("");
        editor.set_span(100..200);
        editor.set_span(150..150);
        assert!(!editor.can_undo());
    }

    proptest! {
        #![proptest_config(seeded(200))]
        #[test]
        fn any_edits_keep_order_and_bounds_and_can_be_undone_and_redone(
            edits in prop::collection::vec((0..8u8, 0..1200u64, 0..1200u64), 0..30)
        ) {
            let mut editor = editor();
            let first = editor.labels().to_vec();
            for (kind, a, b) in edits {
                match kind {
                    0 => editor.add("new", a..b),
                    1 => editor.set_span(a..b),
                    2 => editor.split(Some(a)),
                    3 => editor.delete(),
                    4 => editor.toggle_rejected(),
                    5 => editor.rename_class(&a.to_string()),
                    _ => editor.select(Some(a as usize % 4)),
                }
                prop_assert!(editor.labels().is_sorted_by_key(|label| label.start_sample));
                prop_assert!(editor.labels().iter().all(|label| label.range().end <= 1000));
            }
            let last = editor.labels().to_vec();
            while editor.can_undo() {
                editor.undo();
            }
            prop_assert_eq!(editor.labels(), first);
            while editor.can_redo() {
                editor.redo();
            }
            prop_assert_eq!(editor.labels(), last);
        }
    }
}
