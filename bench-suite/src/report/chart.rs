//! A race as a chart: a line for each program and peer, and a dot on each of two logarithmic scales.

use anyhow::Result;
use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::markdown::time;
use super::text::{megabytes, printable};
use super::{Finish, Outcome, Record};

const LINE: i32 = 13;
const GAP: i32 = 8;
const HEADER: i32 = 58;
const FOOTER: i32 = 28;
const PEER_COLUMN: i32 = 240;
const PANEL: i32 = 370;
/// Room at the right of a panel for the figure beside a dot.
const FIGURE: i32 = 75;
const WIDTH: i32 = PEER_COLUMN + 2 * PANEL;

const INK: RGBColor = RGBColor(40, 40, 40);
const RULE: RGBColor = RGBColor(215, 215, 215);
const BAND: RGBColor = RGBColor(244, 244, 244);
/// Okabe and Ito's colours, which stay apart under colour blindness.
const COLOURS: [RGBColor; 7] = [
    RGBColor(213, 94, 0),
    RGBColor(0, 114, 178),
    RGBColor(0, 158, 115),
    RGBColor(204, 121, 167),
    RGBColor(230, 159, 0),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];

type Canvas<'a> = DrawingArea<SVGBackend<'a>, Shift>;

/// One peer on one program.
struct Line<'a> {
    y: i32,
    peer: &'a str,
    colour: RGBColor,
    result: Result<&'a Finish, &'static str>,
}

/// One of the two scales.
struct Panel {
    left: i32,
    title: &'static str,
    value: fn(&Finish) -> Option<f64>,
    figure: fn(&Finish) -> String,
}

const PANELS: [Panel; 2] = [
    Panel {
        left: PEER_COLUMN + 20,
        title: "Time in seconds (less is better)",
        value: |finish| Some(finish.seconds),
        figure: time,
    },
    Panel {
        left: PEER_COLUMN + 20 + PANEL,
        title: "Peak memory in MB (less is better)",
        value: |finish| Some(finish.peak_bytes? as f64 / f64::from(1 << 20)),
        figure: |finish| megabytes(finish.peak_bytes.unwrap_or(0) as f64),
    },
];

/// The chart, as SVG.
pub fn draw(record: &Record) -> Result<String> {
    let (mut lines, mut bands, mut y) = (Vec::new(), Vec::new(), HEADER);
    for row in &record.programs {
        let top = y;
        for (peer, &colour) in record.peers.iter().zip(COLOURS.iter().cycle()) {
            let result = match row.outcomes.get(&peer.name) {
                Some(Outcome::Finished(finish)) => Ok(finish),
                Some(Outcome::Failed(failure)) => Err(failure.label()),
                Some(Outcome::Declined(_)) | None => continue,
            };
            lines.push(Line { y: y + (GAP + LINE) / 2, peer: &peer.name, colour, result });
            y += LINE;
        }
        y += GAP;
        bands.push((&row.name, top, y));
    }
    let mut svg = String::new();
    let size = (WIDTH as u32, (y + FOOTER) as u32);
    let canvas = SVGBackend::with_string(&mut svg, size).into_drawing_area();
    canvas.fill(&WHITE)?;
    for (&(name, top, bottom), fill) in bands.iter().zip([BAND, WHITE].iter().cycle()) {
        canvas.draw(&Rectangle::new([(0, top), (WIDTH, bottom)], fill.filled()))?;
        write(&canvas, &shorten(name), (10, top.midpoint(bottom)), 16, INK, HPos::Left)?;
    }
    for line in &lines {
        write(&canvas, &shorten(line.peer), (PEER_COLUMN, line.y), 13, line.colour, HPos::Right)?;
    }
    PANELS.iter().try_for_each(|panel| panel.draw(&canvas, &lines, y))?;
    let unchecked = lines.iter().any(|line| line.result.is_ok_and(|finish| !finish.checked));
    let key = if unchecked { " A ? marks an answer that could not be checked." } else { "" };
    write(
        &canvas,
        &format!("{}.{key}", record.hardware),
        (10, y + FOOTER / 2),
        13,
        INK,
        HPos::Left,
    )?;
    canvas.present()?;
    drop(canvas);
    Ok(svg)
}

impl Panel {
    fn draw(&self, canvas: &Canvas, lines: &[Line], bottom: i32) -> Result<()> {
        let logs =
            || lines.iter().filter_map(|line| (self.value)(line.result.ok()?)).map(f64::log10);
        let low = logs().min_by(f64::total_cmp).unwrap_or(0.0).floor().max(-9.0);
        let high = logs().fold(low + 1.0, f64::max).ceil();
        let x =
            |log: f64| self.left + ((log - low) / (high - low) * f64::from(PANEL - FIGURE)) as i32;
        write(canvas, self.title, (self.left, 18), 17, INK, HPos::Left)?;
        for power in low as i32..=high as i32 {
            let x = x(power.into());
            let label = format!("{:.*}", (-power).max(0) as usize, 10f64.powi(power));
            canvas.draw(&PathElement::new([(x, HEADER - 4), (x, bottom)], RULE))?;
            write(canvas, &label, (x, HEADER - 14), 13, INK, HPos::Center)?;
        }
        for &Line { y, colour, result, .. } in lines {
            match result.map(|finish| (finish, (self.value)(finish))) {
                Ok((finish, Some(value))) => {
                    let x = x(value.log10().max(low));
                    canvas.draw(&PathElement::new([(self.left, y), (x, y)], colour.mix(0.35)))?;
                    canvas.draw(&Circle::new((x, y), 4, colour.filled()))?;
                    write(canvas, &(self.figure)(finish), (x + 8, y), 12, INK, HPos::Left)?;
                }
                Ok((_, None)) => {}
                Err(failure) => write(canvas, failure, (self.left + 4, y), 12, colour, HPos::Left)?,
            }
        }
        Ok(())
    }
}

fn write(
    canvas: &Canvas,
    text: &str,
    at: (i32, i32),
    size: u32,
    colour: RGBColor,
    align: HPos,
) -> Result<()> {
    let style = ("sans-serif", size).into_font().color(&colour).pos(Pos::new(align, VPos::Center));
    Ok(canvas.draw_text(&printable(text), &style, at)?)
}

fn shorten(name: &str) -> String {
    const MOST: usize = 18;
    if name.chars().count() > MOST { format!("{name:.*}…", MOST - 1) } else { name.to_owned() }
}
