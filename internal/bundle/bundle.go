// Package bundle is the versioned format in which the operator hands a site to
// its sidecars, and the ConfigMaps that carry it.
package bundle

import (
	"strings"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/policy"
)

// Bundle is all that a sidecar knows of its site. Treat it as immutable.
type Bundle struct {
	Namespace string
	Site      string
	// Revision is the hash of the content: of every field but ResourceVersion.
	Revision string
	// ResourceVersion is that of the head ConfigMap it came in, if any. It tells
	// a revision from an earlier publication of the same content, which a slow
	// sidecar may still hold with something else about to load.
	ResourceVersion string
	// Spec has its defaults applied.
	Spec v1alpha1.ContentSiteSpec
	// Policy may lack its ACLs: see [Packed.UnpackLean]. Use Compile to decide by it.
	Policy engine.Policy

	// packed holds the ACLs that Policy lacks, if any.
	packed *Packed
}

// Report is a sidecar's answer to GET /revision.
type Report struct {
	Namespace       string `json:"namespace"`
	Site            string `json:"site"`
	Revision        string `json:"revision"`
	ResourceVersion string `json:"resourceVersion,omitempty"`
	// Error says why a newer revision was refused.
	Error string `json:"error,omitempty"`
	// Version is that of the sidecar's program. The first release does not report it.
	Version string `json:"version,omitempty"`
	// IdentityError says which identity sources cannot be used, and why.
	IdentityError string `json:"identityError,omitempty"`
}

// New returns the bundle of a built site, with the revision that Pack gives it.
func New(site policy.Site, built *policy.Built) (*Bundle, error) {
	b := toStore(site, built)
	buckets, err := layOut(b)
	if err != nil {
		return nil, err
	}
	b.Revision, b.Spec = revisionOf(buckets), built.Spec
	return b, nil
}

// Report describes the bundle without showing any policy.
func (b *Bundle) Report() Report {
	return Report{Namespace: b.Namespace, Site: b.Site, Revision: b.Revision, ResourceVersion: b.ResourceVersion}
}

// Sources names the policies that the bundle was built from.
func (b *Bundle) Sources() []policy.Ref {
	var refs []policy.Ref
	add := func(kind, name string) {
		refs = append(refs, policy.Ref{Kind: kind, Namespace: b.Namespace, Name: name})
	}
	for _, p := range b.Policy.CUGs {
		add(v1alpha1.KindClosedUserGroup, p.Name)
	}
	for _, p := range b.Policy.Requirements {
		add(v1alpha1.KindAuthRequirement, p.Name)
	}
	for _, p := range b.Policy.ACLs {
		add(v1alpha1.KindAccessControlList, p.Name)
	}
	for _, p := range b.Policy.Groups {
		add(v1alpha1.KindPrincipalGroup, p.Name)
	}
	for _, p := range b.Policy.Revocations {
		add(v1alpha1.KindRevocation, p.Name)
	}
	for _, p := range b.Policy.Filters {
		add(v1alpha1.KindContentFilter, p.Name)
	}
	for _, p := range b.Policy.Closures {
		kind, name, _ := strings.Cut(p.Name, "/")
		add(kind, name)
	}
	return refs
}

// toStore returns what is written for a site. Its Spec lacks the later defaults: see storedSpec.
func toStore(site policy.Site, built *policy.Built) *Bundle {
	spec := storedSpec(site.OrDefault().Object.Spec, &built.Spec)
	return &Bundle{Namespace: site.Namespace, Site: site.Name, Spec: spec, Policy: built.Policy}
}
