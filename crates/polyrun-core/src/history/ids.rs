//! The numbers of actions and of prefixes.

crate::index_type!(
    /// An action's number in an [`Alphabet`](super::Alphabet).
    pub ActionId
);

crate::index_type!(
    /// A node of a [`Trie`](super::Trie): a prefix of one of its traces.
    pub NodeId
);

impl NodeId {
    /// The empty prefix.
    pub const ROOT: NodeId = NodeId::new(0);
}
