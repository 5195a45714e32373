// Package docview reads and writes FileVault's document view: XML whose elements
// are JCR nodes and whose attributes are their properties.
package docview

import (
	"cmp"
	"encoding/xml"
	"errors"
	"io"
	"maps"
	"slices"
	"strings"

	"github.com/cug-operator/cug/internal/aem/report"
)

// Limits of one file, far above what AEM writes.
const (
	maxDepth = 256
	maxItems = 1_000_000
)

// PrimaryType and MixinTypes name the properties that give a node its types.
const (
	PrimaryType = "jcr:primaryType"
	MixinTypes  = "jcr:mixinTypes"
)

// namespaces maps the URIs whose names have a meaning here to the repository's prefixes.
// A file may bind them to others.
var namespaces = map[string]string{
	"internal":                              "rep",
	"http://www.jcp.org/jcr/1.0":            "jcr",
	"http://www.jcp.org/jcr/nt/1.0":         "nt",
	"http://www.day.com/jcr/cq/1.0":         "cq",
	"http://www.day.com/crx/1.0":            "crx",
	"http://www.adobe.com/jcr/granite/1.0":  "granite",
	"http://sling.apache.org/jcr/sling/1.0": "sling",
}

// Node is one element.
type Node struct {
	Name       string
	Line       int
	Properties []Property
	Children   []*Node
	// Undeclared is set on the root: the prefixes of names that no xmlns attribute before them declares.
	Undeclared []string
}

// Property is one attribute, with its escapes resolved and its type dropped.
type Property struct {
	Name   string
	Values []string
}

// Values returns a property's values, or nil if it is absent.
func (n *Node) Values(name string) []string {
	for _, p := range n.Properties {
		if p.Name == name {
			return p.Values
		}
	}
	return nil
}

// Value returns a property's first value, or "".
func (n *Node) Value(name string) string {
	if values := n.Values(name); len(values) > 0 {
		return values[0]
	}
	return ""
}

// Type returns the primary type.
func (n *Node) Type() string { return n.Value(PrimaryType) }

// HasMixin reports whether the node lists a mixin.
func (n *Node) HasMixin(name string) bool { return slices.Contains(n.Values(MixinTypes), name) }

// OrderOnly reports whether the element only marks the place of a node that is described elsewhere.
func (n *Node) OrderOnly() bool { return len(n.Properties) == 0 }

// open is an element whose end tag is still to come.
type open struct {
	node *Node
	tag  xml.Name
	// aliases maps the file's unusual prefixes to the repository's.
	aliases map[string]string
}

// Parse reads a file and returns its root element.
func Parse(data []byte, file report.Source) (*Node, error) {
	decoder, err := newDecoder(data, file)
	if err != nil {
		return nil, err
	}
	document := &Node{}
	stack, prefixes := []open{{node: document}}, prefixes{declared: map[string]bool{"": true, "xml": true, "xmlns": true}}
	for items := 0; ; {
		line, _ := decoder.InputPos()
		token, err := decoder.RawToken()
		if errors.Is(err, io.EOF) && len(stack) == 1 && len(document.Children) == 1 {
			document.Children[0].Undeclared = prefixes.undeclared
			return document.Children[0], nil
		}
		if err != nil {
			return nil, syntaxError(err, decoder, file)
		}
		top := stack[len(stack)-1]
		switch tag := token.(type) {
		case xml.StartElement:
			if items += 1 + len(tag.Attr); items > maxItems || len(stack) > maxDepth {
				return nil, file.At(line).Errorf("past the limit of %d nodes and properties, or %d levels, in one file; split it", maxItems, maxDepth)
			}
			if top.node == document && len(document.Children) > 0 {
				return nil, file.At(line).Errorf("malformed XML: a second root element")
			}
			prefixes.check(tag)
			element, err := start(tag, top.aliases, file.At(line))
			if err != nil {
				return nil, err
			}
			top.node.Children = append(top.node.Children, element.node)
			stack = append(stack, element)
		case xml.EndElement:
			if top.node == document || tag.Name != top.tag {
				return nil, file.At(line).Errorf("malformed XML: the end tag does not match its start tag")
			}
			stack = stack[:len(stack)-1]
		}
	}
}

// prefixes finds those that are used before they are declared.
type prefixes struct {
	declared   map[string]bool
	undeclared []string
}

func (p *prefixes) check(tag xml.StartElement) {
	use := func(prefix string) {
		if !p.declared[prefix] {
			p.declared[prefix], p.undeclared = true, append(p.undeclared, prefix)
		}
	}
	for _, attr := range tag.Attr {
		if attr.Name.Space == "xmlns" {
			p.declared[attr.Name.Local] = true
		}
	}
	use(tag.Name.Space)
	for _, attr := range tag.Attr {
		use(attr.Name.Space)
	}
}

func start(tag xml.StartElement, aliases map[string]string, at report.Source) (open, error) {
	for _, attr := range tag.Attr {
		if usual := namespaces[attr.Value]; attr.Name.Space == "xmlns" && usual != "" && usual != attr.Name.Local {
			if len(aliases) >= len(namespaces)*4 {
				return open{}, at.Errorf("too many prefixes for the same name spaces; use the usual ones")
			}
			extended := map[string]string{}
			maps.Copy(extended, aliases)
			extended[attr.Name.Local], aliases = usual, extended
		}
	}
	node := &Node{Name: jcrName(tag.Name, aliases), Line: at.Line}
	seen := make(map[string]bool, len(tag.Attr))
	for _, attr := range tag.Attr {
		if attr.Name.Space == "xmlns" || attr.Name == (xml.Name{Local: "xmlns"}) {
			continue
		}
		name := jcrName(attr.Name, aliases)
		if seen[name] {
			return open{}, at.Errorf("malformed XML: an attribute of this element is repeated; remove one")
		}
		seen[name] = true
		values := ParseValue(attr.Value)
		if len(aliases) > 0 && (name == PrimaryType || name == MixinTypes || name == "rep:privileges") {
			renamePrefixes(values, aliases)
		}
		node.Properties = append(node.Properties, Property{name, values})
	}
	return open{node, tag.Name, aliases}, nil
}

func jcrName(name xml.Name, aliases map[string]string) string {
	if name.Space == "" {
		return decodeName(name.Local)
	}
	return cmp.Or(aliases[name.Space], name.Space) + ":" + decodeName(name.Local)
}

func renamePrefixes(names []string, aliases map[string]string) {
	for i, name := range names {
		if prefix, local, ok := strings.Cut(name, ":"); ok && aliases[prefix] != "" {
			names[i] = aliases[prefix] + ":" + local
		}
	}
}
