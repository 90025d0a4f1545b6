//! Lists of the things that share a digest, at eight bytes for a member and for a list.
//!
//! # Invariants
//! - A member is in at most one list, and the table has the first member of each.

use polyrun_core::engine::{Digests, reserve_gently};
use polyrun_core::index_type;

index_type!(
    /// The number that the owner of the lists has given a thing. Numbers come into use without gaps.
    pub(super) Member
);

const NOBODY: Member = Member::new(usize::MAX);

/// The neighbours of a member.
#[derive(Clone, Copy, Debug)]
struct Links {
    before: Member,
    after: Member,
}

#[derive(Debug, Default)]
pub(super) struct Lists {
    firsts: Digests<Member>,
    links: Vec<Links>,
}

/// Sets the entry of `column` at `position`, which is at most its length.
#[inline]
pub(super) fn put<T>(column: &mut Vec<T>, position: usize, entry: T) {
    if position < column.len() {
        column[position] = entry;
    } else {
        debug_assert_eq!(position, column.len());
        reserve_gently(column, 1);
        column.push(entry);
    }
}

impl Lists {
    #[inline]
    pub(super) fn members(&self, digest: u32) -> impl Iterator<Item = Member> + use<'_> {
        let next = |member: &Member| {
            Some(self.links[member.index()].after).filter(|after| *after != NOBODY)
        };
        std::iter::successors(self.firsts.find(digest, |_| true), next)
    }

    #[inline]
    pub(super) fn insert(&mut self, digest: u32, member: Member) {
        let mut after = NOBODY;
        match self.firsts.find_mut(digest) {
            Some(first) => {
                after = std::mem::replace(first, member);
                self.links[after.index()].before = member;
            }
            None => self.firsts.insert(digest, member),
        }
        put(
            &mut self.links,
            member.index(),
            Links {
                before: NOBODY,
                after,
            },
        );
    }

    #[inline]
    pub(super) fn remove(&mut self, digest: u32, member: Member) {
        let Links { before, after } = self.links[member.index()];
        if after != NOBODY {
            self.links[after.index()].before = before;
        }

        if before != NOBODY {
            self.links[before.index()].after = after;
        } else if after != NOBODY {
            *self
                .firsts
                .find_mut(digest)
                .expect("a member is in its list") = after;
        } else {
            let removed = self.firsts.remove(digest, |_| true);
            debug_assert_eq!(removed, Some(member));
        }
    }

    pub(super) fn clear(&mut self) {
        self.firsts.clear();
        self.links.clear();
    }
}
