package controllers

import (
	"cmp"
	"context"
	"slices"
	"time"

	"github.com/cug-operator/cug/controllers/watches"
	"github.com/cug-operator/cug/controllers/workload"
	"github.com/cug-operator/cug/internal/inventory"
	"github.com/cug-operator/cug/internal/policy"
)

// updateDraft reads the site again if it has changed, or if the watches cannot
// be trusted to say so. Afterwards s.draft is not nil.
func (r *siteReconciler) updateDraft(ctx context.Context, s *siteState, pods []workload.Pod, podsErr error) {
	changed := s.changed.Swap(false) || s.draft.unread
	// A pod has appeared for a site that was abandoned, and needs what was last published.
	changed = changed || !s.recovered && len(pods) > 0
	if !changed && podsErr == nil && !s.lag.checkIsDue(r.Watches.Down(), r.Now()) {
		return
	}
	var snapshot inventory.Snapshot
	err := cmp.Or(podsErr, r.recoverRelease(ctx, s))
	if err == nil {
		snapshot, err = inventory.TakeSnapshot(ctx, r.Client, r.Live, s.key)
	}
	if err != nil {
		s.draft = r.unreadDraft(ctx, s, err)
		return
	}
	s.lag.record(snapshot.Differences, r.Now())
	if !changed && s.draft.isOf(snapshot.Site) {
		return
	}
	s.draft = newDraft(snapshot.Site, s.release, len(pods) > 0, r.Now())
	// Resting for as long as the build took keeps a stream of changes to half a core.
	s.nextDraft = r.Now().Add(r.Now().Sub(s.draft.madeAt))
}

// unreadDraft stands in for a site that could not be read. It has what the cache
// holds, so that status can be written, and is never published.
func (r *siteReconciler) unreadDraft(ctx context.Context, s *siteState, cause error) *draft {
	d := &draft{site: policy.Site{Namespace: s.key.Namespace, Name: s.key.Name}, problem: readProblem(cause), unread: true}
	if s.draft != nil {
		d.site = s.draft.site
	}
	if object, err := inventory.ContentSite(ctx, r.Client, s.key); err == nil {
		if cached, err := inventory.Read(ctx, r.Client, s.key, object); err == nil {
			d.site = cached
		}
	}
	d.policies = d.site.Policies()
	// A kind cannot be listed once its CRD has gone.
	if _, frozen := checkDeletions(ctx, r.Live, s.key); frozen != nil && frozen.err == nil {
		d.problem = frozen
	}
	return d
}

// cacheLag follows whether a site's cached resources keep up with the API server.
type cacheLag struct {
	checkedAt time.Time
	// since holds the differences that the last check found, and when each was first found.
	since map[inventory.Difference]time.Time
}

func (l *cacheLag) record(differences []inventory.Difference, now time.Time) {
	since := make(map[inventory.Difference]time.Time, len(differences))
	for _, d := range differences {
		since[d] = cmp.Or(l.since[d], now)
	}
	l.checkedAt, l.since = now, since
}

// staleKinds joins the kinds whose watch is down with those whose cache is stuck.
func (l *cacheLag) staleKinds(down []string) []string {
	kinds := slices.Clone(down)
	for d, since := range l.since {
		if l.checkedAt.Sub(since) >= watches.Grace {
			kinds = append(kinds, d.Kind)
		}
	}
	slices.Sort(kinds)
	return slices.Compact(kinds)
}

// nextCheck returns how long until the API server must be asked again, or 0 if
// the watches can be relied on.
func (l *cacheLag) nextCheck(down []string, now time.Time) time.Duration {
	if len(down) == 0 && len(l.since) == 0 {
		return 0
	}
	return max(l.checkedAt.Add(watches.Grace).Sub(now), time.Millisecond)
}

func (l *cacheLag) checkIsDue(down []string, now time.Time) bool {
	return l.nextCheck(down, now) == time.Millisecond
}
