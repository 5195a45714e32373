// Package policy is the one way from resources to a decision: it applies
// defaults, validates, and builds the engine's input. The webhooks, the
// reconciler and every command use it, so they refuse the same things in the same words.
package policy

import (
	"cmp"
	"slices"

	"github.com/cug-operator/cug/api/v1alpha1"
)

// Ref names a resource.
type Ref struct {
	Kind      string `json:"kind"`
	Namespace string `json:"namespace"`
	Name      string `json:"name"`
}

// RefOf names obj.
func RefOf(obj v1alpha1.Object) Ref {
	return Ref{Kind: obj.KindName(), Namespace: obj.GetNamespace(), Name: obj.GetName()}
}

// String returns "Kind/name".
func (r Ref) String() string { return r.Kind + "/" + r.Name }

// Site is a ContentSite with its policies. This package never changes the objects.
type Site struct {
	Namespace, Name string
	// Object is nil while the ContentSite does not exist.
	Object       *v1alpha1.ContentSite
	CUGs         []*v1alpha1.ClosedUserGroup
	Requirements []*v1alpha1.AuthRequirement
	ACLs         []*v1alpha1.AccessControlList
	Groups       []*v1alpha1.PrincipalGroup
	Revocations  []*v1alpha1.Revocation
	Filters      []*v1alpha1.ContentFilter
}

// Add puts obj into the site.
func (s *Site) Add(obj v1alpha1.Object) {
	switch o := obj.(type) {
	case *v1alpha1.ContentSite:
		s.Object = o
	case *v1alpha1.ClosedUserGroup:
		s.CUGs = append(s.CUGs, o)
	case *v1alpha1.AuthRequirement:
		s.Requirements = append(s.Requirements, o)
	case *v1alpha1.AccessControlList:
		s.ACLs = append(s.ACLs, o)
	case *v1alpha1.PrincipalGroup:
		s.Groups = append(s.Groups, o)
	case *v1alpha1.ContentFilter:
		s.Filters = append(s.Filters, o)
	case *v1alpha1.Revocation:
		s.Revocations = append(s.Revocations, o)
	}
}

func (s Site) size() int {
	return len(s.CUGs) + len(s.Requirements) + len(s.ACLs) + len(s.Groups) + len(s.Revocations) + len(s.Filters)
}

// Policies lists the site's objects but for the ContentSite.
func (s Site) Policies() []v1alpha1.Policy {
	all := make([]v1alpha1.Policy, 0, s.size())
	all = appendPolicies(appendPolicies(appendPolicies(all, s.CUGs), s.Requirements), s.ACLs)
	return appendPolicies(appendPolicies(appendPolicies(all, s.Groups), s.Revocations), s.Filters)
}

// Objects lists the ContentSite, if there is one, and the policies.
func (s Site) Objects() []v1alpha1.Object {
	var all []v1alpha1.Object
	if s.Object != nil {
		all = append(all, s.Object)
	}
	for _, p := range s.Policies() {
		all = append(all, p)
	}
	return all
}

// OrDefault returns the site with an empty ContentSite, which is publish, if it has none.
func (s Site) OrDefault() Site {
	if s.Object == nil {
		s.Object = &v1alpha1.ContentSite{}
		s.Object.Namespace, s.Object.Name = s.Namespace, cmp.Or(s.Name, v1alpha1.DefaultSite)
	}
	return s
}

func appendPolicies[T v1alpha1.Policy](all []v1alpha1.Policy, some []T) []v1alpha1.Policy {
	for _, p := range some {
		all = append(all, p)
	}
	return all
}

// with returns the site as it would be once obj is stored.
func (s Site) with(obj v1alpha1.Object) Site {
	next := Site{Namespace: s.Namespace, Name: s.Name, Object: s.Object}
	for _, p := range s.Policies() {
		if p.KindName() != obj.KindName() || p.GetName() != obj.GetName() {
			next.Add(p)
		}
	}
	next.Add(obj)
	return next
}

// Sites sorts objects into their sites, ordered by namespace and name.
func Sites(objects []v1alpha1.Object) []Site {
	var sites []Site
	index := map[Ref]int{}
	for _, obj := range objects {
		key := Ref{Namespace: obj.GetNamespace(), Name: obj.SiteName()}
		i, ok := index[key]
		if !ok {
			i, index[key] = len(sites), len(sites)
			sites = append(sites, Site{Namespace: key.Namespace, Name: key.Name})
		}
		sites[i].Add(obj)
	}
	slices.SortFunc(sites, func(a, b Site) int { return cmp.Or(cmp.Compare(a.Namespace, b.Namespace), cmp.Compare(a.Name, b.Name)) })
	return sites
}
