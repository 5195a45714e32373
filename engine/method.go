package engine

import "slices"

var knownMethods = []string{"GET", "HEAD", "OPTIONS", "PROPFIND", "POST", "PUT", "PATCH", "PROPPATCH", "MKCOL", "DELETE", "COPY", "MOVE"}

// Methods lists the HTTP methods that have privileges of their own. Any other takes rep:write.
func Methods() []string { return slices.Clone(knownMethods) }

// OnlyReads reports whether a method takes nothing but jcr:read.
func OnlyReads(method string) bool {
	op, hasDestination := operationOf(method)
	return op == operation{} && !hasDestination
}

// operation is what a method takes besides jcr:read: on its node, and on that node's parent.
type operation struct{ self, parent Privileges }

var (
	addNode    = operation{parent: jcrAddChildNodes}
	removeNode = operation{self: jcrRemoveNode, parent: jcrRemoveChildNodes}
)

// operationOf also tells whether the method adds a node at its Destination.
func operationOf(method string) (op operation, hasDestination bool) {
	switch method {
	case "", "GET", "HEAD", "OPTIONS", "PROPFIND":
		return operation{}, false
	case "POST", "PUT", "PATCH", "PROPPATCH":
		return operation{self: jcrModifyProperties}, false
	case "MKCOL":
		return addNode, false
	case "DELETE":
		return removeNode, false
	case "COPY":
		return operation{}, true
	case "MOVE":
		return removeNode, true
	default:
		return operation{self: repWrite}, false
	}
}
