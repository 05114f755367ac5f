//! One suite that every family passes under every link.
