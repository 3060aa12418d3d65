use crate::app::testing::Window;
use crate::app::workbench::Tab;

#[test]
fn a_plot_of_the_dark_window_is_saved_on_white_with_its_title_legend_and_axes() {
    let mut window = Window::with_settings(|settings| settings["theme"] = "dark".into());
    window.click("Gait table");
    window.show(Tab::Explore);
    window.click("Scatter");
    window.click("Save plot: Scatter of two components");
    window.type_into("Title", "Walkers <&>");
    window.click("Save as SVG…");
    window.answer_with_path(&window.home.path().join("walkers"));
    window.wait_for("Saved as");

    let svg = std::fs::read_to_string(window.home.path().join("walkers.svg")).unwrap();
    let document = roxmltree::Document::parse(&svg).unwrap();
    assert_eq!(document.root_element().attribute("width"), Some("160.0mm"));
    let texts = document.descendants().filter(|it| it.has_tag_name("text"));
    let texts: Vec<&str> = texts.filter_map(|it| it.text()).collect();
    let dataset = window.workbench().data.dataset().unwrap();
    for start in ["Walkers <&>", "Component 2", &dataset.trials[0].subject] {
        assert!(texts.iter().any(|it| it.starts_with(start)), "{texts:?}");
    }
    // The first class has its colour of the light theme, on all three of its points.
    let dots = document
        .descendants()
        .filter(|it| it.has_tag_name("circle"));
    let blue = dots.filter(|it| it.attribute("fill") == Some("#0072b2"));
    assert_eq!(blue.count(), 3);
    assert!(!svg.contains("#0f1217"), "the dark ground is in it");
}
