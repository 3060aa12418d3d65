use proptest::prelude::*;

use super::*;

fn comparison() -> Figure {
    let row = |name: &str, score: f64| ScoreRow {
        name: name.to_owned(),
        score,
        interval: [score - 6.0, score + 6.0],
        each: vec![score - 9.0, score + 1.0, score + 8.0],
    };
    let rows = [row("<b>LDA</b> & \u{1}", 85.0), row("محمد علي 日本", 70.0)];
    Figure::of_scores("Two methods", "Accuracy (%)", &rows, Some(20.0))
}

fn texts(drawing: &Drawing) -> impl Iterator<Item = &Text> {
    drawing.marks.iter().filter_map(|mark| match mark {
        Mark::Text(text) => Some(text),
        _ => None,
    })
}

#[test]
fn the_svg_has_its_size_title_legend_and_unit_and_names_stay_text() {
    let svg = comparison().draw("120x80".parse().unwrap()).svg();
    let document = roxmltree::Document::parse(&svg).unwrap();
    assert_eq!(document.root_element().attribute("width"), Some("120.0mm"));
    let texts = document.descendants().filter(|it| it.has_tag_name("text"));
    let texts: Vec<&str> = texts.filter_map(|it| it.text()).collect();
    for text in [
        "Two methods",
        "Accuracy (%)",
        "Chance",
        "95% interval",
        "محمد علي 日本",
    ] {
        assert!(texts.contains(&text), "{text} is not in {texts:?}");
    }
    assert!(texts.iter().any(|text| text.starts_with("<b>LDA</b> &")));
}

#[test]
fn a_point_stands_over_the_tick_of_its_value() {
    let points = vec![[0.0, 0.0], [60.0, 1.0], [100.0, 0.5]];
    let figure = Figure {
        title: String::new(),
        x: Axis::numbers("Time (s)"),
        y: Axis::numbers("Force (N)"),
        series: vec![Series::new("", Colour::series(0), Look::Dots, points)],
    };
    let drawing = figure.draw(Size::default());
    let tick = |name| texts(&drawing).find(|it| it.text == name).unwrap().at;
    let dots = drawing.marks.iter().filter_map(|mark| match mark {
        Mark::Dot { centre, .. } => Some(*centre),
        _ => None,
    });
    let dots: Vec<Point> = dots.collect();
    assert_eq!(dots[1][0], tick("60")[0]);
    assert!((dots[1][1] - tick("1.0")[1]).abs() < 4.0 && dots[1][1] < dots[0][1]);
}

#[test]
fn the_png_is_white_at_300_dots_an_inch_with_the_chance_line_in_its_colour() {
    let bytes = comparison()
        .draw("50.8x50.8".parse().unwrap())
        .png()
        .unwrap();
    let decoder = png::Decoder::new(std::io::Cursor::new(bytes));
    let mut reader = decoder.read_info().unwrap();
    assert_eq!(reader.info().size(), (600, 600));
    assert_eq!(reader.info().pixel_dims.unwrap().xppu, 11_811);
    let mut rgb = vec![0; 600 * 600 * 3];
    reader.next_frame(&mut rgb).unwrap();
    assert_eq!(rgb[..3], [255; 3]);
    assert!(rgb.chunks(3).any(|pixel| pixel == [0xd5, 0x5e, 0x00]));
}

#[test]
fn a_wrong_size_or_file_name_is_refused_with_the_remedy() {
    for size in ["160", "0x0", "NaNx100", "9000x100"] {
        assert!(
            size.parse::<Size>()
                .unwrap_err()
                .to_string()
                .contains("160x100")
        );
    }
    let error = check_path("figure.pdf".as_ref()).unwrap_err();
    assert!(error.to_string().contains(".svg or .png"));
}

proptest! {
    #![proptest_config(gripwork_testing::seeded(64))]

    #[test]
    fn any_data_and_names_give_valid_svg_with_all_text_on_the_page(
        points in prop::collection::vec(prop::array::uniform2(prop::num::f32::ANY), 0..6),
        names in prop::collection::vec(".{0,40}", 0..30),
        [width_mm, height_mm] in prop::array::uniform2(Size::LIMITS_MM),
    ) {
        let points: Vec<_> = points.iter().map(|point| point.map(f64::from)).collect();
        let series = |name| Series::new(name, Colour::INK, Look::LineWithDots, points.clone());
        let figure = Figure {
            title: names.concat(),
            x: Axis::numbers("Time (s)"),
            y: Axis::numbers("Level (µV)"),
            series: names.iter().map(series).collect(),
        };
        let drawing = figure.draw(Size { width_mm, height_mm });
        prop_assert!(roxmltree::Document::parse(&drawing.svg()).is_ok());
        for Text { at: [x, y], text, .. } in texts(&drawing) {
            let is_inside = (0.0..drawing.width).contains(x) && (0.0..drawing.height).contains(y);
            prop_assert!(is_inside, "{text} is at {x}, {y}");
        }
    }
}
