package console

import (
	"cmp"
	"slices"

	"github.com/cug-operator/cug/engine"
)

const (
	// wholeTree is how many nodes a tree may have to be shown unfolded.
	wholeTree    = 60
	childrenPage = 100
	// neighbours is how many siblings are shown on each side of the way to the chosen node.
	neighbours = 10
)

type treeContent struct {
	details
	// Branches are the tree or, in a search, the paths that it found.
	Branches  []branch
	TreePager pager
	Found     found
}

// branch is one line of the tree: a node, or with More the way to some left out.
type branch struct {
	*node
	Label, Link string
	// Focus keeps the keyboard on the node that it chose.
	Chosen, Focus bool
	More          int
	Branches      []branch
}

func treePage(r request) (c treeContent, err error) {
	t, search := r.Site.tree(), r.Param("q")
	start := t.start()
	if search != "" {
		if c.Found = r.find(search); len(c.Found.Pages) > 0 {
			start = c.Found.Pages[0]
		}
	}
	path, mistake := r.contentPath(start)
	c.Path = path
	if search != "" {
		c.Branches, c.TreePager = c.matches(r, search)
	} else {
		c.Branches = []branch{c.unfold(r, t.nodes["/"], len(t.nodes) <= wholeTree)}
	}
	if err := c.describe(r); err != nil {
		return c, err
	}
	return c, mistake
}

// matches lists the pages that a search stands for, then the paths whose policies mention it.
func (c *treeContent) matches(r request, search string) ([]branch, pager) {
	t := r.Site.tree()
	var nodes []*node
	for _, path := range c.Found.Pages {
		nodes = append(nodes, cmp.Or(t.nodes[path], &node{Path: path}))
	}
	for _, n := range t.placed {
		if n.mentions(search) && !slices.Contains(c.Found.Pages, n.Path) {
			nodes = append(nodes, n)
		}
	}
	nodes, pages := paginate(r, "from", "Paths", nodes, childrenPage)
	branches := make([]branch, len(nodes))
	for i, n := range nodes {
		branches[i] = branch{node: n, Label: n.Path, Link: r.With("path", n.Path, "holders", ""), Chosen: n.Path == c.Path, Focus: n.Path == r.Param("path")}
	}
	return branches, pages
}

// unfold shows the way to the chosen node, and that node's children.
func (c *treeContent) unfold(r request, n *node, whole bool) branch {
	b := branch{node: n, Label: n.Name, Link: r.Link("/", "path", n.Path, "action", r.Param("action")), Chosen: n.Path == c.Path}
	b.Focus = b.Chosen && r.Param("path") != "" && r.Param("holders") == ""
	shown := n.children
	switch {
	case b.Chosen:
		shown, c.TreePager = paginate(r, "from", "Children", shown, childrenPage)
	case whole:
	case engine.Covers(n.Path, c.Path):
		onward := slices.IndexFunc(shown, func(child *node) bool { return engine.Covers(child.Path, c.Path) })
		shown = shown[max(onward-neighbours, 0):min(onward+neighbours+1, len(shown))]
		b.More = len(n.children) - len(shown)
	default:
		return b
	}
	for _, child := range shown {
		b.Branches = append(b.Branches, c.unfold(r, child, whole))
	}
	return b
}
