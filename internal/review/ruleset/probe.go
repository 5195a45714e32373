package ruleset

import (
	"slices"
	"strings"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/review/items"
)

// Probe is one item that stands for all those of a cell which the same clauses match.
// A cell is a subtree without the cells below it.
type Probe struct {
	Item    engine.Item
	Matches map[*Clause]bool
	// PolicyContent is set for access control content, where reading and writing take other privileges.
	PolicyContent bool
}

// Prober picks the items that tell restrictions apart. It is not safe for concurrent use.
type Prober struct {
	// Fold gives the form in which paths are compared, and IsCell tells whether a cell begins at such a path.
	Fold   func(string) string
	IsCell func(key string) bool
	// Web is set if names are those of URLs, and none is a policy node's.
	Web bool
	// Doubt is told when some items of the cell at path may be missing.
	Doubt func(path, reason string)

	sampler *items.Sampler
}

var policyNodes = []string{"rep:policy", "rep:cugPolicy", "rep:repoPolicy"}

// Probes returns one item for each way in which clauses can match in the cell at root. The root comes first.
func (c *Prober) Probes(root string, clauses []*Clause) []Probe {
	candidates := c.Candidates(root, clauses)
	var probes []Probe
	seen := map[string]bool{}
	key := make([]byte, len(clauses)+1)
	for _, nodeType := range nodeTypes(clauses) {
		for _, item := range candidates {
			item.NodeType = nodeType
			p := Probe{Item: item, PolicyContent: c.isPolicyContent(item.Path)}
			for i, clause := range clauses {
				key[i] = bit(clause.Matches(item))
			}
			if key[len(clauses)] = bit(p.PolicyContent); seen[string(key)] {
				continue
			}
			seen[string(key)] = true
			p.Matches = make(map[*Clause]bool, len(clauses))
			for i, clause := range clauses {
				p.Matches[clause] = key[i] == 1
			}
			probes = append(probes, p)
		}
	}
	return probes
}

func bit(set bool) byte {
	if set {
		return 1
	}
	return 0
}

// nodeTypes lists no type, each type that is named, and one that is not.
func nodeTypes(clauses []*Clause) []string {
	var named []string
	for _, clause := range clauses {
		named = append(named, clause.NodeTypes...)
	}
	if named == nil {
		return []string{""}
	}
	other := "nt:unstructured"
	for slices.Contains(named, other) {
		other += "X"
	}
	slices.Sort(named)
	return slices.Concat([]string{""}, slices.Compact(named), []string{other})
}

// Candidates returns the cell's root and each sample below it as a node, then the samples as properties.
func (c *Prober) Candidates(root string, clauses []*Clause) []engine.Item {
	nodes := []engine.Item{{Path: root}}
	if len(clauses) == 0 {
		return nodes
	}
	var properties []engine.Item
	key := c.Fold(root)
	for _, sample := range c.samples(root, key, clauses) {
		path := root + sample.Path[len(key):]
		if len(path)+strings.Count(path, "/.") > engine.MaxPathBytes {
			c.Doubt(root, "some items that the restrictions tell apart have paths too long to try")
			continue
		}
		// "x.pdf" makes a more telling witness than ".pdf", if it does as well.
		if named := strings.ReplaceAll(sample.Path[len(key):], "/.", "/x."); root+named != path && c.hole(key, key+named) == "" {
			nodes = append(nodes, engine.Item{Path: root + named})
		}
		if !sample.PropertyOnly {
			nodes = append(nodes, engine.Item{Path: path})
		}
		if name := path[strings.LastIndexByte(path, '/')+1:]; !c.Web || engine.CheckName(name) == nil {
			properties = append(properties, engine.Item{Path: engine.Parent(path), Property: name})
		}
	}
	return append(nodes, properties...)
}

func (c *Prober) samples(root, key string, clauses []*Clause) []items.Sample {
	var tests []items.Test
	for _, clause := range clauses {
		tests = append(tests, clause.Tests...)
	}
	if c.sampler == nil {
		c.sampler = items.NewSampler(func(name string) bool {
			return engine.CheckName(name) == nil || c.Web && name != "" && engine.CheckWebPath("/"+name) == nil
		})
	}
	region := items.Region{Root: key, Hole: func(path string) string { return c.hole(key, path) }}
	samples, complete := c.sampler.Samples(region, tests)
	// A policy node cannot stand for ordinary items, so if one was picked the two are told apart.
	if slices.ContainsFunc(samples, func(s items.Sample) bool { return c.isPolicyContent(s.Path) }) {
		var named, inside items.Test
		for _, name := range policyNodes {
			named, inside = append(named, items.Name(c.Fold(name))...), append(inside, items.Inside(c.Fold(name))...)
		}
		samples, complete = c.sampler.Samples(region, append(tests, named, inside))
	}
	if !complete {
		c.Doubt(root, "its globs and other restrictions combine in too many ways to try them all")
	}
	return samples
}

// hole returns the outermost cell below the one at key that holds path, or "".
func (c *Prober) hole(key, path string) (hole string) {
	for ; path != key; path = engine.Parent(path) {
		if c.IsCell(path) {
			hole = path
		}
	}
	return hole
}

func (c *Prober) isPolicyContent(path string) bool {
	if c.Web || !strings.Contains(path, ":") {
		return false
	}
	path = c.Fold(path) + "/"
	return slices.ContainsFunc(policyNodes, func(name string) bool { return strings.Contains(path, "/"+c.Fold(name)+"/") })
}
