package engine

import "strings"

// Item is a node, or a property of one.
type Item struct {
	// Path is the node's path. One that [Set.CheckPath] refuses is refused to everyone.
	Path string `json:"path"`
	// Property, if set, is the name of the property asked about.
	Property string `json:"property,omitempty"`
	// NodeType is the node's primary type. While it is empty, an ntNames deny
	// matches and an ntNames allow does not.
	NodeType string `json:"nodeType,omitempty"`
}

// pathBuffer is the longest item path that restrictions match without allocating.
const pathBuffer = 256

// target is an item with its place in the tree. Its path and property are folded.
type target struct {
	path string
	// content means the jcr:content child of path, and saves joining the two.
	content bool
	// anyCase makes the restrictions of a deny match in any case.
	anyCase            bool
	property, nodeType string
	// at is the nearest node at or above the item.
	at *node
}

func (t *target) name() string {
	switch {
	case t.property != "":
		return t.property
	case t.content:
		return contentSuffix[1:]
	}
	return t.path[strings.LastIndexByte(t.path, '/')+1:]
}

func appendChild(path []byte, name string) []byte {
	if len(path) > 1 {
		path = append(path, '/')
	}
	return append(path, name...)
}

func (t *target) appendNodePath(buffer []byte) []byte {
	buffer = append(buffer, t.path...)
	if t.content {
		return appendChild(buffer, contentSuffix[1:])
	}
	return buffer
}

func (t *target) appendItemPath(buffer []byte) []byte {
	buffer = t.appendNodePath(buffer)
	if t.property != "" {
		return appendChild(buffer, t.property)
	}
	return buffer
}

func (t *target) item() Item {
	return Item{Path: string(t.appendNodePath(nil)), Property: t.property, NodeType: t.nodeType}
}

// parent returns the node above t's, which is not the root.
func (t *target) parent() target {
	at := t.at
	if len(at.key) == len(t.path) {
		at = at.parent
	}
	return target{path: Parent(t.path), at: at, anyCase: t.anyCase}
}
