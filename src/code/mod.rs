//! Layouts, constructions and what they guarantee.
