package v1alpha1

import (
	"slices"

	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime"
)

// The kinds of this API. AccessTest is a file format only.
const (
	KindClosedUserGroup   = "ClosedUserGroup"
	KindAuthRequirement   = "AuthRequirement"
	KindAccessControlList = "AccessControlList"
	KindPrincipalGroup    = "PrincipalGroup"
	KindRevocation        = "Revocation"
	KindContentFilter     = "ContentFilter"
	KindContentSite       = "ContentSite"
	KindAccessTest        = "AccessTest"
)

// policyKinds is the one list of the kinds that belong to a site.
var policyKinds = []Kind{
	{KindClosedUserGroup, "closedusergroups", &ClosedUserGroup{}, &ClosedUserGroupList{}},
	{KindAuthRequirement, "authrequirements", &AuthRequirement{}, &AuthRequirementList{}},
	{KindAccessControlList, "accesscontrollists", &AccessControlList{}, &AccessControlListList{}},
	{KindPrincipalGroup, "principalgroups", &PrincipalGroup{}, &PrincipalGroupList{}},
	{KindRevocation, "revocations", &Revocation{}, &RevocationList{}},
	{KindContentFilter, "contentfilters", &ContentFilter{}, &ContentFilterList{}},
}

var siteKind = Kind{KindContentSite, "contentsites", &ContentSite{}, &ContentSiteList{}}

// Kind describes one of the kinds that a cluster stores.
// +kubebuilder:object:generate=false
type Kind struct {
	Name string
	// Resource is the plural in the API's URLs.
	Resource string

	object Object
	list   ObjectList
}

// ObjectList is a list of objects of one kind.
// +kubebuilder:object:generate=false
type ObjectList interface {
	metav1.ListInterface
	runtime.Object
}

// New returns an empty object of the kind.
func (k Kind) New() Object { return k.object.DeepCopyObject().(Object) }

// NewList returns an empty list of the kind.
func (k Kind) NewList() ObjectList { return k.list.DeepCopyObject().(ObjectList) }

// CRD names the kind's CustomResourceDefinition.
func (k Kind) CRD() string { return k.Resource + "." + GroupVersion.Group }

// PolicyKinds lists the kinds whose objects are a [Policy].
func PolicyKinds() []Kind { return slices.Clone(policyKinds) }

// Kinds lists every stored kind: the policies, then ContentSite.
func Kinds() []Kind { return append(PolicyKinds(), siteKind) }

// New returns an empty object of a stored kind, or nil if there is no such kind.
func New(kind string) Object {
	for _, k := range Kinds() {
		if k.Name == kind {
			return k.New()
		}
	}
	return nil
}
