//! A sweep as SVG: theory as lines, measurements as points with their 95% intervals.

use std::error::Error;

use clap::ValueEnum;
use itertools::Itertools;
use plotters::{coord::Shift, prelude::*};

use super::{Axis, Figures, Point, Source, table::plain};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Quantity {
    Loss,
    MeanDelay,
    MeanContent,
}

pub(crate) struct Plot<'a> {
    pub title: &'a str,
    pub axes: &'a [Axis],
    pub quantity: Quantity,
}

/// One figure of one point.
struct Mark {
    x: f64,
    y: f64,
    interval: Option<[f64; 2]>,
    /// What its colour stands for: the second key's value, and the class.
    group: String,
    /// What its dashes or shape stand for.
    source: Source,
    /// The method of analysis, or what was simulated.
    method: String,
}

/// Okabe and Ito's colours, which stay apart for colour-blind readers.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];
/// The dash and the space of each method after the first.
const DASHES: [(i32, i32); 3] = [(8, 5), (2, 4), (14, 8)];
const FONT: (&str, i32) = ("sans-serif", 18);

type Drawn = Result<(), Box<dyn Error>>;
type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;

impl Quantity {
    fn label(self) -> &'static str {
        ["loss probability", "mean delay (slots)", "mean content (packets)"][self as usize]
    }

    /// Each value with its interval, and its class if there are several.
    fn of(self, figures: &Figures) -> Vec<(Option<usize>, f64, Option<[f64; 2]>)> {
        let (value, interval) = match self {
            Self::Loss if !figures.classes.is_empty() => {
                return figures
                    .classes
                    .iter()
                    .enumerate()
                    .map(|(class, of)| (Some(class), of.loss, of.loss_ci95))
                    .collect();
            }
            Self::Loss => (figures.loss, figures.loss_ci95),
            Self::MeanDelay => (figures.mean_delay, figures.mean_delay_ci95),
            Self::MeanContent => (figures.mean_content, None),
        };
        Vec::from_iter(value.map(|value| (None, value, interval)))
    }
}

impl Plot<'_> {
    /// The first key's values as numbers; if any is not one, all stand at 0, 1, 2...
    fn numbers(&self) -> Option<Vec<f64>> {
        self.axes[0]
            .values
            .iter()
            .map(|value| {
                value.trim_matches(['[', ']']).parse().ok().filter(|x: &f64| x.abs() < 1e15)
            })
            .collect()
    }

    fn marks(&self, points: &[(usize, &Point)]) -> Vec<Mark> {
        let numbers = self.numbers();
        let marks = points.iter().flat_map(|&(place, Point { values, source, figures })| {
            let second = values.iter().nth(1).map(|(key, value)| {
                format!("{} = {}", key.rsplit('.').next().unwrap_or(key), plain(value))
            });
            let x = numbers.as_ref().map_or(place as f64, |numbers| numbers[place]);
            self.quantity.of(figures).into_iter().map(move |(class, y, interval)| Mark {
                x,
                y,
                interval,
                group: fdlgen_spec::text::printable(
                    &second
                        .iter()
                        .cloned()
                        .chain(class.map(|class| format!("class {class}")))
                        .join(", "),
                ),
                source: *source,
                method: origin(figures).into(),
            })
        });
        marks
            .filter(|mark| {
                mark.y.is_finite()
                    && (mark.y > 0.0 || mark.interval.is_some_and(|ends| ends[1] > 0.0))
            })
            .collect()
    }

    /// Each point comes with the place of its value on the first axis.
    pub(crate) fn svg(&self, points: &[(usize, &Point)]) -> Result<String, Box<dyn Error>> {
        let (marks, mut svg) = (self.marks(points), String::new());
        let area = SVGBackend::with_string(&mut svg, (960, 520)).into_drawing_area();
        area.fill(&WHITE)?;
        let (left, right) = area.split_horizontally(700);
        self.chart(&left, &marks)?;
        legend(&right, &marks)?;
        area.present()?;
        drop((area, left, right));
        Ok(svg)
    }

    /// The vertical axis holds logarithms, so that its lines fall on whole decades.
    fn chart(&self, area: &Area, marks: &[Mark]) -> Drawn {
        const MOST_DECADES: f64 = 16.0;
        let heights = marks.iter().map(|mark| {
            if mark.y > 0.0 { mark.y } else { mark.interval.map_or(1.0, |ends| ends[1]) }.log10()
        });
        let (low, high) = heights.minmax().into_option().unwrap_or((-1.0, 0.0));
        let top = (high + 0.02).ceil();
        let bottom = (low - 0.02).floor().max(top - MOST_DECADES);
        let (first, last) =
            marks.iter().map(|mark| mark.x).minmax().into_option().unwrap_or((0.0, 1.0));
        let margin = if last > first { (last - first) * 0.03 } else { 1.0 };
        let mut builder = ChartBuilder::on(area);
        builder
            .caption(fdlgen_spec::text::printable(self.title), (FONT.0, 20))
            .margin(14)
            .x_label_area_size(52)
            .y_label_area_size(76);
        let mut chart = builder.build_cartesian_2d(first - margin..last + margin, bottom..top)?;
        let named = self.numbers().is_none().then_some(&self.axes[0].values);
        let x_label = |x: &f64| match named {
            Some(names) => names
                .get(*x as usize)
                .filter(|_| x.fract() == 0.0 && *x >= 0.0)
                .map(|name| fdlgen_spec::text::printable(name))
                .unwrap_or_default(),
            None => ((x * 1e9).round() / 1e9).to_string(),
        };
        let y_label = |y: &f64| {
            if (-1.0..=4.0).contains(&bottom) && top <= 5.0 {
                10f64.powf(*y).to_string()
            } else {
                format!("1e{y}")
            }
        };
        chart
            .configure_mesh()
            .x_desc(fdlgen_spec::text::printable(&self.axes[0].key))
            .y_desc(self.quantity.label())
            .x_labels(named.map_or(11, Vec::len).max(2))
            .y_labels((top - bottom) as usize + 1)
            .x_label_formatter(&x_label)
            .y_label_formatter(&y_label)
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.15))
            .label_style(FONT)
            .draw()?;
        let steps = (bottom as i32..top as i32)
            .cartesian_product(2..10)
            .filter(|_| top - bottom <= 6.0)
            .map(|(decade, step)| f64::from(decade) + f64::from(step).log10());
        chart.draw_series(steps.map(|y| {
            PathElement::new([(first - margin, y), (last + margin, y)], BLACK.mix(0.05))
        }))?;

        let height = |value: f64| value.log10().clamp(bottom, top);
        let (groups, methods) = (groups(marks), methods(marks));
        for ((group, colour), (style, method)) in groups
            .into_iter()
            .zip(COLOURS.iter().cycle())
            .cartesian_product(methods.into_iter().enumerate())
        {
            let line = marks.iter().filter(|mark| {
                mark.group == group && mark.method == method && mark.y.log10() >= bottom
            });
            let line = line
                .sorted_by(|a, b| a.x.total_cmp(&b.x))
                .map(|mark| (mark.x, height(mark.y)))
                .collect_vec();
            match style.checked_sub(1).map(|later| DASHES[later % DASHES.len()]) {
                _ if line.len() == 1 => {
                    chart.draw_series([Cross::new(line[0], 4, colour.stroke_width(2))])?
                }
                None => chart.draw_series(LineSeries::new(line, colour.stroke_width(2)))?,
                Some((dash, space)) => chart.draw_series(DashedLineSeries::new(
                    line,
                    dash,
                    space,
                    colour.stroke_width(2),
                ))?,
            };
        }
        for (group, colour) in self::groups(marks).into_iter().zip(COLOURS.iter().cycle()) {
            for mark in
                marks.iter().filter(|mark| mark.group == group && mark.source != Source::Theory)
            {
                let [low, high] = mark.interval.unwrap_or([mark.y; 2]).map(height);
                if mark.y == 0.0 {
                    chart.draw_series([
                        EmptyElement::at((mark.x, high)) + Polygon::new(BOUND, colour.mix(0.6))
                    ])?;
                } else {
                    chart
                        .draw_series([PathElement::new([(mark.x, low), (mark.x, high)], colour)])?;
                    chart.draw_series([Circle::new(
                        (mark.x, height(mark.y)),
                        radius(mark.source),
                        dot(mark.source, *colour),
                    )])?;
                }
            }
        }
        Ok(())
    }
}

/// Where figures come from, in the legend's words. None is from a physical board.
fn origin(figures: &Figures) -> &str {
    match (&figures.method, figures.engine.as_deref()) {
        (Some(method), _) => method,
        (None, None) => "reference model",
        (None, Some("rust")) => "simulated rust-hdl",
        (None, Some(_)) => "simulated Verilog",
    }
}

/// A triangle that points down from an upper bound.
const BOUND: [(i32, i32); 3] = [(-4, 0), (4, 0), (0, 7)];

fn radius(source: Source) -> i32 {
    if source == Source::Hardware { 3 } else { 5 }
}

fn dot(source: Source, colour: RGBColor) -> ShapeStyle {
    if source == Source::Hardware { colour.filled() } else { colour.stroke_width(1) }
}

fn groups(marks: &[Mark]) -> Vec<&str> {
    marks.iter().map(|mark| mark.group.as_str()).unique().collect()
}

fn methods(marks: &[Mark]) -> Vec<&str> {
    marks
        .iter()
        .filter(|mark| mark.source == Source::Theory)
        .map(|mark| mark.method.as_str())
        .unique()
        .collect()
}

fn legend(area: &Area, marks: &[Mark]) -> Drawn {
    let mut rows = (0..).map(|row| 56 + 24 * row);
    let mut row = |label: &str| {
        let y = rows.next().unwrap_or(0);
        area.draw(&Text::new(label.to_owned(), (38, y - 7), FONT)).map(|()| y)
    };
    for (group, colour) in
        groups(marks).into_iter().zip(COLOURS.iter().cycle()).filter(|pair| !pair.0.is_empty())
    {
        let y = row(group)?;
        area.draw(&Rectangle::new([(0, y - 4), (30, y + 4)], colour.filled()))?;
    }
    for (style, method) in methods(marks).into_iter().enumerate() {
        let (y, (dash, space)) = (
            row(method)?,
            style.checked_sub(1).map_or((30, 1), |later| DASHES[later % DASHES.len()]),
        );
        for start in (0..30).step_by((dash + space) as usize) {
            area.draw(&PathElement::new(
                [(start, y), ((start + dash).min(30), y)],
                BLACK.stroke_width(2),
            ))?;
        }
    }
    let measured = marks.iter().filter(|mark| mark.source != Source::Theory);
    for Mark { source, method, .. } in measured.unique_by(|mark| &mark.method) {
        area.draw(&Circle::new((15, row(method)?), radius(*source), dot(*source, BLACK)))?;
    }
    if marks.iter().any(|mark| mark.y == 0.0) {
        let y = row("none seen: upper bound")?;
        area.draw(&Polygon::new(BOUND.map(|(dx, dy)| (15 + dx, y - 3 + dy)), BLACK.mix(0.6)))?;
    }
    Ok(())
}
