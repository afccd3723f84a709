//! A sweep as SVG. Each curve has a colour, dashes and a marker of its own, so that it can be told
//! in grey too. Measurements have markers and 95% intervals; theory has lines alone.

use std::{cmp::Reverse, error::Error, ops::Range};

use clap::Args;
use fdlgen_spec::text::printable;
use itertools::Itertools;
use plotters::{coord::Shift, prelude::*};

use super::{
    Axis, Format, Point, Quantity, Source,
    series::{Series, gather},
};

#[derive(Args)]
#[command(next_help_heading = "Plot")]
pub(crate) struct PlotArgs {
    /// What to plot
    #[arg(long = "plot", value_name = "WHAT", default_value = "loss")]
    pub quantity: Quantity,
    /// The plot's title; an empty one leaves it out [default: the design's name]
    #[arg(long)]
    title: Option<String>,
    /// The text under the plot
    #[arg(long, value_name = "TEXT")]
    x_label: Option<String>,
    /// The text beside it
    #[arg(long, value_name = "TEXT")]
    y_label: Option<String>,
    /// Renames the curves in the legend, in order; repeat it for each
    #[arg(long = "label", value_name = "TEXT")]
    labels: Vec<String>,
    /// Also writes the plot as these
    #[arg(long = "format", value_name = "FORMAT", value_delimiter = ',')]
    pub formats: Vec<Format>,
}

/// Okabe and Ito's colours, which stay apart for colour-blind readers.
const COLOURS: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(213, 94, 0),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(0, 0, 0),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
];
/// Each line's dash and space, in pixels.
const DASHES: [(i32, i32); 6] = [(100_000, 0), (10, 5), (2, 4), (18, 7), (5, 4), (2, 9)];
/// Each marker's corners, and the turn of the first from the top.
const MARKERS: [(u32, f64); 7] =
    [(20, 0.0), (4, 0.125), (3, 0.0), (4, 0.0), (5, 0.0), (3, 0.25), (3, 0.75)];
/// A triangle that points down from an upper bound, where nothing was seen or the axis has ended.
const BOUND: [(i32, i32); 3] = [(-5, 0), (5, 0), (0, 9)];
const BOUND_LABEL: &str = "upper bound";
const FONT: (&str, i32) = ("DejaVu Sans, sans-serif", 20);
/// Stand around an exponent until the SVG has been written, since plotters has no superscripts.
const RAISED: [&str; 2] = ["\u{1}", "\u{2}"];

type Drawn = Result<(), Box<dyn Error>>;
type Area<'a> = DrawingArea<SVGBackend<'a>, Shift>;
type Pixel = (i32, i32);

/// How a series is drawn.
#[derive(Clone, Copy)]
struct Pen {
    colour: RGBColor,
    dashes: Option<(i32, i32)>,
    marker: Option<(u32, f64)>,
    /// The markers of simulated hardware are solid, and fit inside those of the model.
    is_solid: bool,
}

impl Pen {
    fn line(&self, area: &Area, points: &[Pixel]) -> Drawn {
        let style = self.colour.stroke_width(2);
        match self.dashes {
            Some((_, 0)) => area.draw(&PathElement::new(points, style))?,
            Some((dash, space)) => area.draw(&plotters::element::DashedPathElement::new(
                points.to_vec(),
                dash,
                space,
                style,
            ))?,
            None => {}
        }
        Ok(())
    }

    fn mark(&self, area: &Area, (x, y): Pixel) -> Drawn {
        let Some((corners, turn)) = self.marker else { return Ok(()) };
        let radius = if self.is_solid { 4.5 } else { 6.0 } * if corners < 5 { 1.2 } else { 1.0 };
        let corner = |index: u32| {
            let (sine, cosine) =
                (std::f64::consts::TAU * (f64::from(index) / f64::from(corners) + turn)).sin_cos();
            (x + (radius * sine).round() as i32, y - (radius * cosine).round() as i32)
        };
        let (fill, edge) =
            (if self.is_solid { self.colour } else { WHITE }.filled(), self.colour.stroke_width(2));
        if corners > 8 {
            return Ok([fill, edge]
                .into_iter()
                .try_for_each(|style| area.draw(&Circle::new((x, y), radius as i32, style)))?);
        }
        let outline = (0..corners + 2).map(corner).collect_vec();
        area.draw(&Polygon::new(&outline[..], fill))?;
        Ok(area.draw(&PathElement::new(outline, edge))?)
    }
}

/// A pen and a name for each series.
fn pens(all: &[Series], labels: &[String]) -> Vec<(Pen, String)> {
    let curves = all
        .iter()
        .sorted_by_key(|series| series.rank)
        .map(|series| &series.curve)
        .unique()
        .collect_vec();
    let has_one_origin = all.iter().map(|series| &series.origin).all_equal();
    let mut dashes = DASHES.into_iter().cycle();
    let pen = |series: &Series| {
        let number = curves.iter().position(|curve| **curve == series.curve).unwrap_or(0);
        let kin = || all.iter().filter(|other| other.curve == series.curve);
        // Measurements are joined up, unless another series of the same curve has the line.
        let leader = kin()
            .min_by_key(|other| (Reverse(other.marks.len()), other.source as u8))
            .map(|other| &other.origin);
        let is_theory = series.source == Source::Theory;
        let pen = Pen {
            colour: COLOURS[number % COLOURS.len()],
            dashes: (is_theory || leader == Some(&series.origin)).then(|| dashes.next()).flatten(),
            marker: (!is_theory || series.marks.len() == 1)
                .then_some(MARKERS[number % MARKERS.len()]),
            is_solid: series.source != Source::Model,
        };
        let curve = labels.get(number).unwrap_or(&series.curve);
        let origin = (!has_one_origin || curve.is_empty()).then_some(&series.origin);
        (
            pen,
            printable(
                &[curve].into_iter().chain(origin).filter(|part| !part.is_empty()).join(": "),
            ),
        )
    };
    all.iter().map(pen).collect()
}

impl PlotArgs {
    /// Each point comes with the place of its value on the first axis.
    pub(crate) fn svg(
        &self,
        name: &str,
        axes: &[Axis],
        points: &[(usize, &Point)],
    ) -> Result<String, Box<dyn Error>> {
        const CHART: (u32, u32) = (680, 500);
        let (all, mut svg) = (gather(axes, self.quantity, points), String::new());
        let pens = pens(&all, &self.labels);
        let bottom = extent(&all).1.start;
        let mut measured =
            all.iter().flat_map(|series| &series.marks).filter(|mark| mark.interval.is_some());
        let has_bounds = measured.any(|mark| mark.y.log10() < bottom);
        let longest = pens
            .iter()
            .map(|pen| pen.1.chars().count())
            .chain(has_bounds.then_some(BOUND_LABEL.len()))
            .max()
            .unwrap_or(0);
        let size = (CHART.0 + 70 + 10 * longest as u32, CHART.1.max(90 + 26 * pens.len() as u32));
        let area = SVGBackend::with_string(&mut svg, size).into_drawing_area();
        area.fill(&WHITE)?;
        self.chart(&area, CHART, (self.title.as_deref().unwrap_or(name), &axes[0]), &all, &pens)?;
        legend(&area, CHART.0 as i32, &pens, has_bounds)?;
        area.present()?;
        drop(area);
        Ok(svg
            .replace(RAISED[0], "<tspan dy=\"-0.55em\" font-size=\"72%\">")
            .replace(RAISED[1], "</tspan>"))
    }

    /// The vertical axis holds logarithms, so that its lines fall on whole decades.
    fn chart(
        &self,
        area: &Area,
        size: (u32, u32),
        (title, axis): (&str, &Axis),
        all: &[Series],
        pens: &[(Pen, String)],
    ) -> Drawn {
        let (across, Range { start: bottom, end: top }) = extent(all);
        let own = area.clone().shrink((0, 0), size);
        let mut builder = ChartBuilder::on(&own);
        if !title.is_empty() {
            builder.caption(printable(title), (FONT.0, 22));
        }
        let mut chart = builder
            .margin(16)
            .x_label_area_size(56)
            .y_label_area_size(80)
            .build_cartesian_2d(across.clone(), bottom..top)?;
        let named = axis.numbers().is_none().then_some(&axis.values);
        let is_whole = named.is_some()
            || all.iter().flat_map(|series| &series.marks).all(|mark| mark.x.fract() == 0.0);
        let x_label = |x: &f64| match ((x * 1e9).round() / 1e9, named) {
            (x, _) if is_whole && x.fract() != 0.0 => String::new(),
            (x, Some(names)) => names
                .get(x as usize)
                .filter(|_| x >= 0.0)
                .map(|name| printable(name))
                .unwrap_or_default(),
            (x, None) => (x + 0.0).to_string(),
        };
        let y_label = |y: &f64| match (-1.0..=4.0).contains(&bottom) && top <= 5.0 {
            true => 10f64.powf(*y).to_string(),
            false => {
                format!("10{}{}{}", RAISED[0], (y + 0.0).to_string().replace('-', "−"), RAISED[1])
            }
        };
        chart
            .configure_mesh()
            .x_desc(printable(&self.x_label.clone().unwrap_or_else(|| axis.label())))
            .y_desc(printable(self.y_label.as_deref().unwrap_or(self.quantity.label())))
            .x_labels(named.map_or(11, Vec::len).max(2))
            .y_labels((top - bottom) as usize + 1)
            .x_label_formatter(&x_label)
            .y_label_formatter(&y_label)
            .max_light_lines(0)
            .bold_line_style(BLACK.mix(0.15))
            .label_style(FONT)
            .draw()?;
        let steps =
            (bottom as i32..top as i32).cartesian_product(2..10).filter(|_| top - bottom <= 6.0);
        let steps = steps.map(|(decade, step)| f64::from(decade) + f64::from(step).log10());
        chart.draw_series(
            steps.map(|y| PathElement::new([(across.start, y), (across.end, y)], BLACK.mix(0.05))),
        )?;

        let pixel = |x: f64, y: f64| chart.backend_coord(&(x, y.log10().clamp(bottom, top)));
        for (series, (pen, _)) in all.iter().zip(pens) {
            let shown = series.marks.iter().filter(|mark| mark.y.log10() >= bottom);
            pen.line(area, &shown.map(|mark| pixel(mark.x, mark.y)).collect_vec())?;
        }
        for (series, (pen, _)) in
            all.iter().zip(pens).sorted_by_key(|(series, _)| series.source as u8)
        {
            for mark in &series.marks {
                let [low, high] =
                    mark.interval.unwrap_or([mark.y; 2]).map(|end| pixel(mark.x, end));
                if mark.y.log10() < bottom && mark.interval.is_none() {
                    continue;
                }
                if mark.y.log10() < bottom {
                    area.draw(&Polygon::new(
                        BOUND.map(|(x, y)| (high.0 + x, high.1 + y)),
                        pen.colour.mix(0.6),
                    ))?;
                } else if mark.interval.is_some() || pen.marker.is_some() {
                    area.draw(&PathElement::new([low, high], pen.colour))?;
                    pen.mark(area, pixel(mark.x, mark.y))?;
                }
            }
        }
        Ok(())
    }
}

/// The range of x, and that of the logarithms in whole decades.
fn extent(all: &[Series]) -> (Range<f64>, Range<f64>) {
    const MOST_DECADES: f64 = 16.0;
    let marks = || all.iter().flat_map(|series| &series.marks);
    let heights = marks().map(|mark| {
        if mark.y > 0.0 { mark.y } else { mark.interval.map_or(1.0, |ends| ends[1]) }.log10()
    });
    let (low, high) = heights.minmax().into_option().unwrap_or((-1.0, 0.0));
    let top = (high + 0.02).ceil();
    let (first, last) = marks().map(|mark| mark.x).minmax().into_option().unwrap_or((0.0, 1.0));
    let margin = if last > first { (last - first) * 0.03 } else { 1.0 };
    (first - margin..last + margin, (low - 0.02).floor().max(top - MOST_DECADES)..top)
}

fn legend(area: &Area, left: i32, pens: &[(Pen, String)], has_bounds: bool) -> Drawn {
    let mut rows = (0..).map(|row| 60 + 26 * row);
    let mut row = |label: &str| {
        let y = rows.next().unwrap_or(0);
        area.draw(&Text::new(label.to_owned(), (left + 56, y - 7), FONT)).map(|()| y)
    };
    for (pen, label) in pens {
        let y = row(label)?;
        pen.line(area, &[(left, y), (left + 48, y)])?;
        pen.mark(area, (left + 24, y))?;
    }
    if has_bounds {
        let y = row(BOUND_LABEL)?;
        area.draw(&Polygon::new(
            BOUND.map(|(dx, dy)| (left + 24 + dx, y - 4 + dy)),
            BLACK.mix(0.6),
        ))?;
    }
    Ok(())
}
