//! A layout must depend on the styles of a tree, and not on their history.

use polyrun::explore::prelude::*;
use polyrun::explore::{ExploreError, Summary};
use taffy::prelude::*;

const NODES: usize = 6;

#[derive(Clone, Debug, PartialEq)]
enum Edit {
    Show(usize, Display),
    Direct(usize, FlexDirection),
    Width(usize, Dimension),
    Height(usize, Dimension),
}

fn edits() -> impl Strategy<Value = Edit> {
    let length = || {
        prop_oneof![
            Just(Dimension::Auto),
            (1..9_u8).prop_map(|tens| points(f32::from(10 * tens)))
        ]
    };
    prop_oneof![
        (0..NODES, among([Display::Flex, Display::None]))
            .prop_map(|(node, how)| Edit::Show(node, how)),
        (0..NODES, among([FlexDirection::Row, FlexDirection::Column]))
            .prop_map(|(node, how)| Edit::Direct(node, how)),
        (0..NODES, length()).prop_map(|(node, length)| Edit::Width(node, length)),
        (0..NODES, length()).prop_map(|(node, length)| Edit::Height(node, length)),
    ]
}

fn edit((tree, nodes): &mut (Taffy, Vec<Node>), edit: Edit) {
    let (Edit::Show(node, _)
    | Edit::Direct(node, _)
    | Edit::Width(node, _)
    | Edit::Height(node, _)) = edit;
    let mut style = tree.style(nodes[node]).unwrap().clone();
    match edit {
        Edit::Show(_, display) => style.display = display,
        Edit::Direct(_, direction) => style.flex_direction = direction,
        Edit::Width(_, width) => style.size.width = width,
        Edit::Height(_, height) => style.size.height = height,
    }
    tree.set_style(nodes[node], style).unwrap();
}

/// A binary tree with these styles.
fn tree(styles: Vec<Style>) -> (Taffy, Vec<Node>) {
    let mut tree = Taffy::new();
    let nodes: Vec<Node> = styles
        .into_iter()
        .map(|style| tree.new_leaf(style).unwrap())
        .collect();
    (1..NODES).for_each(|node| tree.add_child(nodes[(node - 1) / 2], nodes[node]).unwrap());
    (tree, nodes)
}

pub fn explore(seed: u64) -> Result<Summary, ExploreError> {
    Explorer::new(|| tree(vec![Style::DEFAULT; NODES]))
        .inputs(|_| edits(), edit)
        .query("sizes", |(tree, nodes)| {
            tree.compute_layout(nodes[0], Size::MAX_CONTENT).unwrap();
            Vec::from_iter(nodes.iter().map(|node| tree.layout(*node).unwrap().size))
        })
        .state(|(tree, nodes)| {
            Vec::from_iter(nodes.iter().map(|node| tree.style(*node).unwrap().clone()))
        })
        .rebuild(tree)
        .seed(seed)
        .check()
}
