//! A sweep's points, sorted into the curves of a plot.

use clap::ValueEnum;
use itertools::Itertools;

use super::{Axis, Figures, Point, Source, table::plain};

#[derive(Clone, Copy, PartialEq, ValueEnum)]
pub(crate) enum Quantity {
    Loss,
    MeanDelay,
    MeanContent,
}

impl Quantity {
    pub(super) fn label(self) -> &'static str {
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

/// One figure of one point.
pub(super) struct Mark {
    pub x: f64,
    pub y: f64,
    pub interval: Option<[f64; 2]>,
}

/// The marks of one curve that come from one source, from left to right.
pub(super) struct Series {
    /// The values of the other keys, and the class.
    pub curve: String,
    /// Orders the curves as their values were given, whichever of them has figures first.
    pub rank: (usize, Option<usize>),
    pub source: Source,
    /// The method of analysis, or what was simulated.
    pub origin: String,
    pub marks: Vec<Mark>,
}

/// Each point comes with the place of its value on the first axis. If any of those values is no
/// number, they stand at 0, 1, 2...
pub(super) fn gather(axes: &[Axis], quantity: Quantity, points: &[(usize, &Point)]) -> Vec<Series> {
    let (numbers, mut all) = (axes[0].numbers(), Vec::<Series>::new());
    let mut seen = Vec::new();
    for &(place, Point { values, source, figures }) in points {
        let x = numbers.as_ref().map_or(place as f64, |numbers| numbers.0[place]);
        // A word speaks for itself, and a number needs its key.
        let others =
            axes.iter().zip(values.values()).skip(1).map(|(axis, value)| match axis.numbers() {
                Some(_) => format!("{} = {}", axis.name(), plain(value)),
                None => plain(value),
            });
        let named = others.clone().collect_vec();
        let number = seen.iter().position(|known| *known == named).unwrap_or_else(|| {
            seen.push(named);
            seen.len() - 1
        });
        for (class, y, interval) in quantity.of(figures) {
            let curve =
                others.clone().chain(class.map(|class| format!("class {class}"))).join(", ");
            let origin = origin(figures);
            if y.is_finite() && (y > 0.0 || interval.is_some_and(|ends| ends[1] > 0.0)) {
                match all.iter_mut().find(|own| own.curve == curve && own.origin == origin) {
                    Some(series) => series.marks.push(Mark { x, y, interval }),
                    None => all.push(Series {
                        curve,
                        rank: (number, class),
                        source: *source,
                        origin,
                        marks: vec![Mark { x, y, interval }],
                    }),
                }
            }
        }
    }
    all.iter_mut().for_each(|series| series.marks.sort_by(|a, b| a.x.total_cmp(&b.x)));
    all
}

/// Where figures come from, in the legend's words. None is from a physical board.
fn origin(figures: &Figures) -> String {
    match (&figures.method, figures.engine.as_deref()) {
        (Some(method), _) => return format!("{method} (theory)"),
        (None, None) => "reference model",
        (None, Some("rust")) => "simulated rust-hdl",
        (None, Some(_)) => "simulated Verilog",
    }
    .into()
}
