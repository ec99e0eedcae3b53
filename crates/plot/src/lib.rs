#![doc = include_str!("../README.md")]

mod axis;
mod curve;
mod heat_map;
mod panel;
mod rulings;
mod series;
mod strokes;
mod text;

pub use curve::Reading;
pub use heat_map::HeatMap;
pub use panel::Panel;
pub use series::Stroke;

use kuva::backend::{png::PngBackend, svg::SvgBackend};
use kuva::render::render::{Primitive, Scene};
use std::io::{self, Write};
use std::path::Path;

const WIDTH: f64 = 640.0;
const HEIGHT: f64 = 500.0;

/// What one file shows.
#[derive(Clone, Debug)]
pub enum Figure {
    /// Line plots, side by side.
    Panels(Vec<Panel>),
    /// A matrix.
    HeatMap(HeatMap),
}

impl Figure {
    fn scene(&self) -> Scene {
        match self {
            Self::HeatMap(map) => map.scene(WIDTH, HEIGHT),
            Self::Panels(panels) => side_by_side(panels),
        }
    }

    /// The figure as SVG.
    pub fn svg(&self) -> String {
        let mut scene = self.scene();
        // `kuva` numbers these across the process, which would make a file depend on what was drawn before it.
        for (place, element) in scene.elements.iter_mut().enumerate() {
            if let Primitive::ClipStart { id, .. } = element {
                let renamed = format!("\"clip-{place}\"");
                let old = format!("\"{}\"", std::mem::replace(id, renamed.trim_matches('"').to_owned()));
                scene.defs.iter_mut().for_each(|definition| *definition = definition.replace(&old, &renamed));
            }
        }
        SvgBackend::new().render_scene(&scene)
    }

    /// The figure as PNG.
    ///
    /// # Errors
    ///
    /// If it cannot be drawn or encoded.
    pub fn png(&self) -> io::Result<Vec<u8>> {
        let mut scene = self.scene();
        scene.elements = scene.elements.drain(..).flat_map(strokes::cut_into_dashes).collect();
        PngBackend::new().with_scale(1.5).render_scene(&scene).map_err(io::Error::other)
    }

    /// Writes the figure in the format that the path's ending names.
    ///
    /// # Errors
    ///
    /// If that is neither `.svg` nor `.png`, or the file cannot be written.
    pub fn save(&self, path: &Path) -> io::Result<()> {
        write_whole(path, &if is_png(path)? { self.png()? } else { self.svg().into_bytes() })
    }
}

fn side_by_side(panels: &[Panel]) -> Scene {
    /// Room for two rows of a legend. More rows make the figure taller.
    const LEGEND: f64 = 48.0;
    const LEGEND_WIDTH: f64 = WIDTH - 70.0;
    let legends: Vec<_> = panels.iter().map(Panel::legend).collect();
    let places = legends.iter().flat_map(|legend| strokes::legend_places(legend, LEGEND_WIDTH));
    let more = places.map(|place| place.1 - strokes::ROW).fold(0.0, f64::max);
    let draw =
        |(panel, legend): (&Panel, &Vec<_>)| panel.draw(more + if legend.is_empty() { 0.0 } else { LEGEND });
    let (plots, layouts) = panels.iter().zip(&legends).map(draw).unzip();
    let grid = kuva::render::figure::Figure::new(1, panels.len().max(1)).with_cell_size(WIDTH, HEIGHT + more);
    let mut scene = grid.with_padding(0.0).with_spacing(0.0).with_plots(plots).with_layouts(layouts).render();
    for (place, legend) in legends.iter().enumerate() {
        let corner = (place as f64 * WIDTH + 60.0, HEIGHT - 36.0);
        scene.elements.extend(strokes::legend(legend, corner, LEGEND_WIDTH));
    }
    scene
}

/// Fails now if [`Figure::save`] would fail for the path's ending, or for want of a folder to write in.
///
/// # Errors
///
/// In those cases, and if the path is a folder.
pub fn check_destination(path: &Path) -> io::Result<()> {
    is_png(path)?;
    if path.is_dir() { Err(io::ErrorKind::IsADirectory.into()) } else { draft_beside(path).map(drop) }
}

/// Whether a path ends in `.png` rather than `.svg`; any other ending is an error.
fn is_png(path: &Path) -> io::Result<bool> {
    match path.extension().and_then(|ending| ending.to_str()).map(str::to_ascii_lowercase).as_deref() {
        Some("png") => Ok(true),
        Some("svg") => Ok(false),
        _ => Err(io::Error::new(io::ErrorKind::InvalidInput, "a plot's name must end in .svg or .png")),
    }
}

/// Writes a file whole or not at all.
///
/// # Errors
///
/// If it cannot be written.
pub fn write_whole(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = draft_beside(path)?;
    file.write_all(bytes)?;
    file.persist(path).map(drop).map_err(|failure| failure.error)
}

fn draft_beside(path: &Path) -> io::Result<tempfile::NamedTempFile> {
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    std::fs::metadata(folder)?;
    // The default for a temporary file is private; a plot should get the usual permissions.
    tempfile::Builder::new().make_in(folder, |name| std::fs::File::create_new(name))
}
