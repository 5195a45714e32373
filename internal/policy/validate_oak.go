package policy

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"k8s.io/apimachinery/pkg/util/validation/field"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
)

// The codes that begin the detail of an error. The first four are those of Oak's CugValidator.
const (
	CodeTypeChanged     = "OakAccessControl0020"
	CodeReservedName    = "OakAccessControl0021"
	CodeMissingMixin    = "OakAccessControl0022"
	CodeWrongName       = "OakAccessControl0023"
	CodeUnsupportedPath = v1alpha1.ReasonUnsupportedPath
)

// CodeOf returns the code of an error, or "Invalid" if it has none.
func CodeOf(err *field.Error) string {
	code, _, _ := strings.Cut(err.Detail, ":")
	if slices.Contains([]string{CodeTypeChanged, CodeReservedName, CodeMissingMixin, CodeWrongName, CodeUnsupportedPath}, code) {
		return code
	}
	return v1alpha1.ReasonInvalid
}

const cugMixin = "rep:CugMixin"

var (
	cugNode = v1alpha1.PolicyNode{Name: "rep:cugPolicy", PrimaryType: "rep:CugPolicy"}
	aclNode = v1alpha1.PolicyNode{Name: "rep:policy", PrimaryType: "rep:ACL"}

	nodeNamePath = specPath.Child("policyNode", "name")
	nodeTypePath = specPath.Child("policyNode", "primaryType")
)

// storedAs returns obj's policy node with defaults, and the default of its kind.
// Both are zero for a kind that has none.
func storedAs(obj v1alpha1.Object) (node, standard v1alpha1.PolicyNode) {
	var given *v1alpha1.PolicyNode
	switch o := obj.(type) {
	case *v1alpha1.ClosedUserGroup:
		given, standard = o.Spec.PolicyNode, cugNode
	case *v1alpha1.AccessControlList:
		given, standard = o.Spec.PolicyNode, aclNode
	}
	given = cmp.Or(given, &standard)
	return v1alpha1.PolicyNode{Name: cmp.Or(given.Name, standard.Name), PrimaryType: cmp.Or(given.PrimaryType, standard.PrimaryType)}, standard
}

func changedPrimaryType(obj, old v1alpha1.Object) field.ErrorList {
	next, _ := storedAs(obj)
	previous, _ := storedAs(old)
	if next.PrimaryType == previous.PrimaryType || next.PrimaryType != cugNode.PrimaryType && previous.PrimaryType != cugNode.PrimaryType {
		return nil
	}
	return field.ErrorList{field.Invalid(nodeTypePath, next.PrimaryType, fmt.Sprintf(
		"%s: a primary type cannot change from or to rep:CugPolicy; keep %q, or delete the policy and create a new one", CodeTypeChanged, previous.PrimaryType))}
}

// policyNode applies 0021 to 0023, and refuses any other node than the kind's own.
// Unlike Oak, it goes on after the first.
func (p *problems) policyNode(obj v1alpha1.Object, mixins []string) {
	node, standard := storedAs(obj)
	named, typed := node.Name == cugNode.Name, node.PrimaryType == cugNode.PrimaryType
	isCUG := standard == cugNode
	fix := "remove spec.policyNode"
	if !isCUG {
		fix += ", or make this a ClosedUserGroup"
	}
	if named && !typed {
		p.invalid(nodeTypePath, node.PrimaryType, CodeReservedName+": the name rep:cugPolicy is reserved for nodes of type rep:CugPolicy; "+fix)
	}
	if named && !slices.Contains(mixins, cugMixin) {
		detail := CodeMissingMixin + ": the parent of a rep:cugPolicy node must have the mixin rep:CugMixin"
		if isCUG {
			p.add(field.Invalid(specPath.Child("mixinTypes"), mixins, detail+"; add it, or remove spec.mixinTypes"))
		} else {
			p.invalid(nodeNamePath, node.Name, detail+", which an AccessControlList does not give it; "+fix)
		}
	}
	if typed && !named {
		p.invalid(nodeNamePath, node.Name, CodeWrongName+": a node of type rep:CugPolicy must be named rep:cugPolicy; "+fix)
	}
	if named || typed {
		return
	}
	detail := fmt.Sprintf("this kind is stored as a node %s of type %s; remove spec.policyNode", standard.Name, standard.PrimaryType)
	if node.Name != standard.Name {
		p.invalid(nodeNamePath, node.Name, detail)
	}
	if node.PrimaryType != standard.PrimaryType {
		p.invalid(nodeTypePath, node.PrimaryType, detail)
	}
}

// policyPath checks spec.path, and reports whether it is a path at all.
func (p *problems) policyPath(path string) bool {
	at := specPath.Child("path")
	valid := p.path(at, path)
	if p.urls.Web {
		return valid && p.namesNoPageFile(at, path)
	}
	segments := strings.Split(path, "/")
	if slices.Contains(segments, cugNode.Name) {
		p.invalid(at, path, CodeReservedName+": the name rep:cugPolicy is reserved for nodes of type rep:CugPolicy; end the path before it")
	}
	others := slices.DeleteFunc(segments, func(name string) bool { return name == cugNode.Name })
	if engine.IsAccessControlContent(strings.Join(others, "/")) {
		p.invalid(at, path, "access control content (rep:policy, rep:repoPolicy) cannot carry a policy; end the path before it")
	}
	return valid
}
