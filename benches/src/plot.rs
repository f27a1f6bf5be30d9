//! GFLOPS against n as SVG: a panel for each routine and thread count that has several sizes.

use std::path::Path;

use anyhow::{Result, ensure};
use plotters::prelude::*;

use crate::goals::Series;
use crate::library::Library;
use crate::report::Row;

/// Four of Okabe and Ito's colours, which stay apart for colour-blind readers.
const COLOURS: [RGBColor; 4] = [
    RGBColor(213, 94, 0),
    RGBColor(0, 114, 178),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
];

pub fn plot(
    path: &Path,
    libraries: &[Library],
    results: &[(Series, Vec<Row>)],
    peak: Option<f64>,
) -> Result<()> {
    let mut panels: Vec<(&Series, Vec<&Row>)> = results
        .chunk_by(|(a, _), (b, _)| a.routine == b.routine && a.threads == b.threads)
        .map(|group| {
            (
                &group[0].0,
                group.iter().flat_map(|(_, rows)| rows).collect(),
            )
        })
        .collect();
    panels.retain(|(_, rows)| rows.len() > 1);
    ensure!(
        !panels.is_empty(),
        "a plot needs a routine with at least two sizes"
    );
    let (across, down) = (panels.len().min(2), panels.len().div_ceil(2));
    let page = SVGBackend::new(path, (450 * across as u32, 260 * down as u32)).into_drawing_area();
    page.fill(&WHITE)?;
    for (index, (area, (series, rows))) in page
        .split_evenly((down, across))
        .iter()
        .zip(panels)
        .enumerate()
    {
        let limit = peak
            .filter(|_| b"dz".contains(&series.routine.precision()))
            .map(|peak| peak * series.threads as f64);
        let top = rows
            .iter()
            .flat_map(|row| row.rates.iter().flatten().copied())
            .chain(limit)
            .fold(0.0, f64::max);
        let last = rows.len() as i32 - 1;
        let plural = if series.threads == 1 { "" } else { "s" };
        let mut chart = ChartBuilder::on(area)
            .caption(
                format!("{}, {} thread{plural}", series.routine, series.threads),
                ("sans-serif", 18),
            )
            .margin(8)
            .margin_right(24)
            .x_label_area_size(34)
            .y_label_area_size(44)
            .build_cartesian_2d(0..last, 0.0..1.05 * top)?;
        chart
            .configure_mesh()
            .max_light_lines(0)
            .x_labels(rows.len())
            .x_label_formatter(&|&k| {
                rows.get(k as usize)
                    .map_or(String::new(), |row| row.size.to_string())
            })
            .y_label_formatter(&|rate| format!("{rate:.0}"))
            .x_desc("n")
            .y_desc("GFLOPS")
            .draw()?;
        let mut lines = Vec::new();
        for (k, library) in libraries.iter().enumerate() {
            let points = (0..)
                .zip(&rows)
                .filter_map(|(x, row)| Some((x, row.rates[k]?)));
            let style = COLOURS[library.vendor as usize].stroke_width(if k == 0 { 3 } else { 1 });
            lines.push((library.vendor.title(), style, points.collect()));
        }
        lines.extend(limit.map(|limit| {
            (
                "FMA peak",
                BLACK.stroke_width(1),
                vec![(0, limit), (last, limit)],
            )
        }));
        for (title, style, points) in lines {
            let line = chart.draw_series(LineSeries::new(points, style))?;
            line.label(title)
                .legend(move |(x, y)| PathElement::new([(x, y), (x + 18, y)], style));
        }
        if index == 0 {
            let mut legend = chart.configure_series_labels();
            legend
                .position(SeriesLabelPosition::LowerRight)
                .background_style(WHITE)
                .draw()?;
        }
    }
    Ok(page.present()?)
}
