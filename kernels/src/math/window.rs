/// The part of the step that is searched.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Window {
    pub from: f32,
    pub to: f32,
}

impl Window {
    pub const WHOLE: Self = Self { from: 0.0, to: 1.0 };
}
