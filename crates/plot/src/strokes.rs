//! What `kuva` draws badly: its legends overlap long labels, and in PNG it restarts the dashes at every point.

use kuva::render::render::{Primitive, TextAnchor};

/// A colour, a width, and the lengths of dashes and gaps if there are any.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Pen {
    pub(crate) colour: &'static str,
    pub(crate) width: f64,
    pub(crate) dashes: Option<&'static str>,
}

const SAMPLE: f64 = 40.0;
const ROW: f64 = 20.0;
/// A generous width of a character at the legend's size.
const CHARACTER: f64 = 7.0;

/// Entries from left to right in rows of `width`. One without a line is a dot.
pub(crate) fn legend(entries: &[(&str, Pen, bool)], (left, top): (f64, f64), width: f64) -> Vec<Primitive> {
    let (mut x, mut y, mut drawn) = (left, top, Vec::new());
    for &(label, Pen { colour, width: stroke_width, dashes }, is_line) in entries {
        let length = SAMPLE + 6.0 + CHARACTER * label.chars().count() as f64;
        if x > left && x + length > left + width {
            (x, y) = (left, y + ROW);
        }
        drawn.push(if is_line {
            let (points, stroke_dasharray) = (vec![(x, y), (x + SAMPLE, y)], dashes.map(str::to_owned));
            Primitive::PolyLine { points, stroke: colour.into(), stroke_width, stroke_dasharray }
        } else {
            Primitive::Circle {
                cx: x + SAMPLE - 8.0,
                cy: y,
                r: 3.5,
                fill: colour.into(),
                fill_opacity: None,
                stroke: None,
                stroke_width: None,
            }
        });
        let content = label.to_owned();
        drawn.push(Primitive::Text {
            x: x + SAMPLE + 6.0,
            y: y + 4.0,
            content,
            size: 12,
            anchor: TextAnchor::Start,
            rotate: None,
            bold: false,
            color: None,
        });
        x += length + 20.0;
    }
    drawn
}

/// Replaces a dashed path by its dashes.
pub(crate) fn cut_into_dashes(primitive: Primitive) -> Vec<Primitive> {
    let Primitive::PolyLine { points, stroke, stroke_width, stroke_dasharray: Some(pattern) } = &primitive
    else {
        return vec![primitive];
    };
    let pattern: Vec<f64> = pattern.split(' ').filter_map(|length| length.parse().ok()).collect();
    let (mut phase, mut left, mut dashes) = (0, pattern[0], Vec::new());
    for pair in points.windows(2) {
        let ((x, y), (dx, dy)) = (pair[0], (pair[1].0 - pair[0].0, pair[1].1 - pair[0].1));
        let (length, mut done) = (dx.hypot(dy), 0.0);
        while done < length {
            let until = length.min(done + left);
            if phase % 2 == 0 {
                let [(x1, y1), (x2, y2)] =
                    [done, until].map(|along| (x + dx * along / length, y + dy * along / length));
                dashes.push(Primitive::Line {
                    x1,
                    y1,
                    x2,
                    y2,
                    stroke: stroke.clone(),
                    stroke_width: *stroke_width,
                    stroke_dasharray: None,
                });
            }
            left -= until - std::mem::replace(&mut done, until);
            if left < 1e-9 {
                phase += 1;
                left = pattern[phase % pattern.len()];
            }
        }
    }
    dashes
}
