package controllers

import (
	"cmp"
	"context"
	"time"

	corev1 "k8s.io/api/core/v1"
	"sigs.k8s.io/controller-runtime/pkg/log"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/controllers/probe"
	"github.com/cug-operator/cug/controllers/target"
	"github.com/cug-operator/cug/controllers/workload"
)

const (
	// A deletion that opens something is published once no change has followed
	// for deletionPause, and at the latest after maxDeletionDelay. If it is part of
	// deleting a whole folder, the site has gone by then and nothing opens.
	deletionPause    = 500 * time.Millisecond
	maxDeletionDelay = 5 * time.Second
)

// publication is the outcome of writing a site's ConfigMaps.
type publication struct {
	// problem keeps the site from being Ready; requirements concerns that ConfigMap alone.
	problem, requirements *problem
	// cleanupErr is a failure that no condition needs to show.
	cleanupErr error
}

// deletionDelay returns how long the draft must still wait before it is published.
func (s *siteState) deletionDelay(now time.Time) time.Duration {
	// A new sync annotation says that the user has finished.
	if !s.draft.opens || s.draft.published || s.draft.syncToken() != s.sync.token {
		s.delayedSince = time.Time{}
		return 0
	}
	s.delayedSince = cmp.Or(s.delayedSince, now)
	return min(s.draft.madeAt.Add(deletionPause).Sub(now), s.delayedSince.Add(maxDeletionDelay).Sub(now))
}

// publish writes the draft if it may go out, and otherwise keeps the last release in repair.
func (r *siteReconciler) publish(ctx context.Context, s *siteState, pods []workload.Pod) publication {
	next, d := s.release, s.draft
	var frozen *problem
	switch {
	case d.release == nil || d.published:
	case d.problem != nil:
		// This release only closes, so nothing needs to hold it back.
		next = d.release
	default:
		if d.release.crds, frozen = r.checkFreeze(ctx, s); frozen == nil {
			next = d.release
		}
	}
	if !next.readable() {
		return publication{problem: frozen}
	}
	written := r.write(ctx, s, next, workload.ServiceAccounts(pods))
	written.problem = cmp.Or(frozen, written.problem)
	return written
}

// abandon stops repairing a site's objects. It first tries once to close what was
// deleted with the site, since a workload that was scaled to zero may start again.
func (r *siteReconciler) abandon(ctx context.Context, s *siteState) {
	if s.draft.release != nil && !s.draft.published {
		if p := r.write(ctx, s, s.draft.release, nil).problem; p != nil {
			log.FromContext(ctx).Info("cannot close what was deleted with the site", "error", p.message)
		}
	}
	s.release, s.recovered, s.draft.release = nil, false, nil
}

// write puts the shards and the right to read them in place before the head
// that announces them.
func (r *siteReconciler) write(ctx context.Context, s *siteState, next *release, accounts []string) publication {
	configMaps := next.packed.ConfigMaps(s.key.Namespace, s.key.Name)
	names := make([]string, len(configMaps))
	for i, configMap := range configMaps {
		names[i] = configMap.Name
	}
	var outcome publication
	if next.revision() != s.history.latest().Revision {
		// A revocation goes out even if this fails; the status is written again afterwards.
		if err := r.withdrawEnforced(ctx, s); err != nil {
			log.FromContext(ctx).Error(err, "withdrawing Enforced")
		}
	}
	isRepair := next == s.release
	for _, shard := range configMaps[1:] {
		if _, err := r.writeConfigMap(ctx, s, shard, isRepair, false); err != nil {
			return publication{problem: writeProblem(err)}
		}
	}
	// Sidecars that can already read must get a revocation even if this fails.
	outcome.problem = writeProblem(s.writer.Reader(ctx, names, accounts))
	if err := r.writeHead(ctx, s, next, configMaps[0]); err != nil {
		return publication{problem: cmp.Or(outcome.problem, writeProblem(err))}
	}
	outcome.cleanupErr = s.writer.PruneShards(ctx, names)

	if next.requirementsErr != nil {
		outcome.requirements = &problem{reason: v1alpha1.ReasonTooLarge, message: next.requirementsErr.Error()}
	} else if next.requirements != nil {
		_, err := r.writeConfigMap(ctx, s, next.requirements, isRepair, false)
		outcome.requirements = writeProblem(err)
	}
	return outcome
}

// writeHead makes next the site's release.
func (r *siteReconciler) writeHead(ctx context.Context, s *siteState, next *release, head *corev1.ConfigMap) error {
	head.Annotations = next.annotations()
	isNew := next.revision() != s.history.latest().Revision
	result, err := r.writeConfigMap(ctx, s, head, next == s.release, isNew || s.headUncertain)
	if err != nil {
		s.headUncertain = true
		return err
	}
	if isNew || s.headUncertain || result.Written {
		s.history.add(probe.Publication{Revision: next.revision(), ResourceVersion: result.ResourceVersion})
	}
	s.release, s.headUncertain = next, false
	if isNew {
		publications.WithLabelValues(s.key.Namespace, s.key.Name).Inc()
		log.FromContext(ctx).Info("published", "revision", next.revision(), "policies", len(next.names))
		r.status.event(s.draft.site.Object, corev1.EventTypeNormal, v1alpha1.ReasonPublished, "Published revision "+next.revision()+".")
	}
	if next == s.draft.release && !s.draft.published {
		s.draft.published, s.delayedSince = true, time.Time{}
		if token := s.draft.syncToken(); token != s.sync.token && s.draft.inForce() {
			s.sync = syncRequest{token: token, since: s.history.newest}
		}
	}
	return nil
}

// writeConfigMap reports a write as a repair if no change of the site called for it.
func (r *siteReconciler) writeConfigMap(ctx context.Context, s *siteState, configMap *corev1.ConfigMap, isRepair, distrustCache bool) (target.Result, error) {
	result, err := s.writer.ConfigMap(ctx, configMap, distrustCache)
	if result.Written && isRepair {
		repairs.WithLabelValues(s.key.Namespace, s.key.Name).Inc()
		r.status.event(s.draft.site.Object, corev1.EventTypeWarning, "Repaired",
			"ConfigMap "+configMap.Name+" was changed or deleted, and has been restored. Edit the site's resources instead.")
	}
	return result, err
}
