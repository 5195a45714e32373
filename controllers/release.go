package controllers

import (
	"context"
	"fmt"
	"strconv"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/types"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/controllers/deleted"
	"github.com/cug-operator/cug/controllers/probe"
	"github.com/cug-operator/cug/controllers/target"
	"github.com/cug-operator/cug/internal/bundle"
)

// The annotations of the head ConfigMap that the next leader reads back.
const (
	crdsAnnotation    = "cug-operator.io/crds"
	siteUIDAnnotation = "cug-operator.io/site-uid"
	deletedAnnotation = "cug-operator.io/deleted-policies"
)

// release is the content of a site's ConfigMaps. A nil release is that of a site that has none.
type release struct {
	// packed is nil for an earlier leader's release that cannot be read.
	packed *bundle.Packed
	spec   v1alpha1.ContentSiteSpec
	// names holds the "Kind/name" of each policy.
	names map[string]bool

	// siteUID identifies the ContentSite that it was built from. An earlier version left it empty.
	siteUID types.UID
	// crds identifies the CRDs under which the policies were stored.
	crds    crdSet
	deleted deleted.List
	// missing names the deleted policies in whose place something is closed.
	missing []string

	// Neither is set for an earlier leader's release, or while policies are missing.
	requirements    *corev1.ConfigMap
	requirementsErr error
}

func (r *release) readable() bool { return r != nil && r.packed != nil }

// revision is "unknown" for a release that cannot be read.
func (r *release) revision() string {
	if !r.readable() {
		return "unknown"
	}
	return r.packed.Manifest.Revision
}

// isOf reports whether the release belongs to this ContentSite, and not to an earlier one of its name.
func (r *release) isOf(site types.UID) bool {
	return r != nil && (r.siteUID == "" || r.siteUID == site)
}

func (r *release) annotations() map[string]string {
	return map[string]string{
		crdsAnnotation:                r.crds.String(),
		siteUIDAnnotation:             string(r.siteUID),
		deletedAnnotation:             r.deleted.Encode(),
		v1alpha1.DelegationAnnotation: strconv.FormatBool(r.spec.Delegation.Enabled),
	}
}

// deletedSince lists the release's policies that restrict something and are not among names.
func (r *release) deletedSince(names map[string]bool, now time.Time) (deleted.List, error) {
	if !r.readable() {
		return nil, nil
	}
	for name := range r.names {
		if !names[name] {
			b, err := r.packed.Unpack()
			if err != nil {
				return nil, err
			}
			return deleted.Between(&b.Policy, names, now), nil
		}
	}
	return nil, nil
}

// afterSiteDeletion returns the release that closes what the policies deleted
// just before the site restricted, or nil if r needs no change.
func (r *release) afterSiteDeletion(now time.Time) (*release, error) {
	if !r.readable() || len(r.deleted.Recent(now).GiveUp()) == 0 {
		return nil, nil
	}
	next := *r
	next.deleted = r.deleted.Recent(now).Await()
	var err error
	next.packed, err = r.packed.Edit(func(b *bundle.Bundle) { next.missing = next.deleted.Close(&b.Policy) })
	if err != nil {
		return nil, err
	}
	return &next, nil
}

// recoverRelease reads what an earlier leader published: it is what stays in
// force if the site is frozen, and what the sidecars will report.
func (r *siteReconciler) recoverRelease(ctx context.Context, s *siteState) error {
	if s.recovered {
		return nil
	}
	var readErr error
	get := func(name string) (*corev1.ConfigMap, error) {
		var configMap corev1.ConfigMap
		err := r.Live.Get(ctx, client.ObjectKey{Namespace: s.key.Namespace, Name: name}, &configMap)
		if client.IgnoreNotFound(err) != nil {
			readErr = fmt.Errorf("reading ConfigMap %s: %w", name, err)
		}
		return &configMap, err
	}
	head, err := get(bundle.HeadName(s.key.Name))
	if err != nil || !target.Managed(head) {
		s.recovered = readErr == nil
		return readErr
	}
	stored := storedRelease(s.key, head, get)
	if readErr != nil {
		return readErr
	}
	s.release, s.recovered = stored, true
	if stored.readable() {
		s.history.add(probe.Publication{Revision: stored.revision(), ResourceVersion: head.ResourceVersion})
		s.recoveredRevision = stored.revision()
	}
	return nil
}

func storedRelease(site types.NamespacedName, head *corev1.ConfigMap, get func(string) (*corev1.ConfigMap, error)) *release {
	stored := &release{
		crds:    parseCRDSet(head.Annotations[crdsAnnotation]),
		siteUID: types.UID(head.Annotations[siteUIDAnnotation]),
		deleted: deleted.Decode(head.Annotations[deletedAnnotation]),
		names:   map[string]bool{},
	}
	packed, err := bundle.Collect(site.Name, head, nil, get)
	if err != nil {
		return stored
	}
	if b, err := packed.Unpack(); err == nil && b.Namespace == site.Namespace && b.Site == site.Name {
		stored.packed, stored.spec = packed, b.Spec
		for _, ref := range b.Sources() {
			stored.names[ref.String()] = true
		}
	}
	return stored
}
