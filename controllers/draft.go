package controllers

import (
	"errors"
	"maps"
	"slices"
	"time"

	"k8s.io/apimachinery/pkg/types"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/controllers/deleted"
	"github.com/cug-operator/cug/internal/bundle"
	"github.com/cug-operator/cug/internal/policy"
)

// draft is a site's resources at one moment, and the revision that they make.
type draft struct {
	site     policy.Site
	policies []v1alpha1.Policy
	states   map[policy.Ref]policy.State
	memory   policy.Memory
	madeAt   time.Time

	// problem says why the resources make no revision.
	problem *problem
	// unread is set if that is because the API server did not give them.
	unread bool
	// release is what to publish. A draft with a problem has one only if its site
	// is gone and something must be closed.
	release *release
	// opens is set if it lacks a policy by which the published release restricts something.
	opens bool
	// published is set once the head ConfigMap announces the release.
	published bool
}

// newDraft builds a site that follows the release previous, which may be nil.
func newDraft(site policy.Site, previous *release, hasPods bool, now time.Time) *draft {
	d := &draft{site: site, policies: site.Policies(), madeAt: now}
	switch {
	case site.Object == nil:
		d.problem = &problem{reason: v1alpha1.ReasonSiteNotFound, message: "There is no ContentSite " + site.Name + " in this namespace: create it."}
	case site.Object.DeletionTimestamp != nil:
		d.problem = frozenBy("ContentSite " + site.Name + " is being deleted")
	default:
		if err := d.build(previous, hasPods); err != nil {
			d.problem, d.release = buildProblem(err), nil
		}
		return d
	}
	var err error
	if d.release, err = previous.afterSiteDeletion(now); err != nil {
		d.problem = buildProblem(err)
	}
	return d
}

func (d *draft) build(previous *release, hasPods bool) error {
	built, err := policy.BuildLean(d.site)
	if err != nil {
		return err
	}
	d.states, d.memory = built.States, d.site.Memory()
	next := &release{spec: built.Spec, siteUID: d.site.Object.UID, names: make(map[string]bool, len(d.policies))}
	for _, o := range d.policies {
		next.names[policy.RefOf(o).String()] = true
	}
	newlyDeleted, err := previous.deletedSince(next.names, d.madeAt)
	if err != nil {
		return err
	}
	newlyDeleted = newlyDeleted.Absent(&built.Policy, next.names)
	trial := built.Policy
	d.opens = previous.isOf(next.siteUID) && len(newlyDeleted.Await().Close(&trial)) > 0

	next.deleted = carryOver(previous, newlyDeleted, d.site.Object, hasPods, d.madeAt).Absent(&built.Policy, next.names)
	if next.missing = next.deleted.Close(&built.Policy); len(next.missing) == 0 {
		next.deleted = next.deleted.GiveUp()
		next.requirements, next.requirementsErr = bundle.Requirements(d.site, built)
	}
	d.release = next
	next.packed, err = bundle.Pack(d.site, built)
	return err
}

// carryOver returns the deleted policies that the next release of a site remembers.
func carryOver(previous *release, newlyDeleted deleted.List, site *v1alpha1.ContentSite, hasPods bool, now time.Time) deleted.List {
	if previous == nil {
		return nil
	}
	list := slices.Concat(previous.deleted.Recent(now), newlyDeleted)
	if !previous.isOf(site.UID) {
		if !hasPods {
			// Nothing serves the old site, so this is a new one that has its name.
			return nil
		}
		list = list.Await()
	}
	if site.Annotations[v1alpha1.AcceptLossAnnotation] == previous.revision() {
		return list.GiveUp()
	}
	return list
}

func buildProblem(err error) *problem {
	if _, invalid := errors.AsType[*policy.InvalidSiteError](err); invalid {
		return &problem{reason: v1alpha1.ReasonInvalid, message: "The last good revision stays in force until this is corrected: " + err.Error()}
	}
	reason := v1alpha1.ReasonBuildFailed
	if _, tooLarge := errors.AsType[policy.TooLargeError](err); tooLarge {
		reason = v1alpha1.ReasonTooLarge
	}
	return &problem{reason: reason, message: "The last good revision stays in force: " + err.Error()}
}

// inForce reports whether the published revision is that of the draft's resources.
func (d *draft) inForce() bool { return d.published && d.problem == nil }

// isOf reports whether site would make the same draft.
func (d *draft) isOf(site policy.Site) bool {
	generations := func(s policy.Site) map[types.UID]int64 {
		all := map[types.UID]int64{}
		for _, o := range s.Objects() {
			all[o.GetUID()] = o.GetGeneration()
		}
		return all
	}
	return maps.Equal(generations(d.site), generations(site)) &&
		(site.Object == nil || maps.Equal(d.site.Object.Annotations, site.Object.Annotations))
}

// syncToken returns the site's sync annotation, cut to what its status can hold.
func (d *draft) syncToken() string {
	if d.site.Object == nil {
		return ""
	}
	return clip(d.site.Object.Annotations[v1alpha1.SyncAnnotation], maxMessage)
}

func (d *draft) counts() *v1alpha1.PolicyCounts {
	counts := &v1alpha1.PolicyCounts{
		Total: len(d.policies), ClosedUserGroups: len(d.site.CUGs), AuthRequirements: len(d.site.Requirements),
		AccessControlLists: len(d.site.ACLs), PrincipalGroups: len(d.site.Groups), Revocations: len(d.site.Revocations),
		ContentFilters: len(d.site.Filters),
	}
	for ref, state := range d.states {
		if !state.Ready && ref.Kind != v1alpha1.KindContentSite {
			counts.NotReady++
		}
	}
	return counts
}
