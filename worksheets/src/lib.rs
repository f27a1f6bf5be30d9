//! The worksheets that come with flame.
