package controllers

import (
	"context"
	"fmt"

	"k8s.io/apimachinery/pkg/types"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/controllers/probe"
	"github.com/cug-operator/cug/controllers/workload"
)

// maxDetail bounds what one pod adds to a message.
const maxDetail = 256

// rollout is how far a site's publications have got, and what its sidecars say of themselves.
type rollout struct {
	current, total int
	// confirmedNow is the newest publication that every sidecar confirms just now.
	confirmedNow sequence
	// stillValid is the newest that may still be taken to hold from earlier answers.
	// A sidecar never goes back by itself and a new one starts from the head, so a
	// short silence does not lower it, and a rolling restart rewrites no policy's status.
	stillValid sequence
	// shortfall is nil when every sidecar confirms the latest publication.
	shortfall *problem

	// answering counts the sidecars that have loaded some revision.
	answering int
	// Each of these names pods, with a detail.
	identityErrors, outdated []string
}

// observeRollout finds out which publication holds on every sidecar.
func (r *siteReconciler) observeRollout(ctx context.Context, s *siteState, pods []workload.Pod) rollout {
	measure := func(pods []workload.Pod) rollout {
		return measureRollout(pods, s.probes.Observe(r.term, probeTargets(pods), s.history.latest()), &s.history, r.Sidecar)
	}
	state := measure(pods)
	if state.confirmedNow > s.confirmed {
		// A pod that the cache has not heard of may hold an older revision.
		// One created after this list starts from the present head.
		if pods, err := listPods(ctx, r.Live, s.key); err != nil {
			state.confirmedNow = unconfirmed
			state.shortfall = &problem{reason: v1alpha1.ReasonPropagating, message: "Waiting for the list of pods: " + err.Error(), err: err}
		} else {
			state = measure(pods)
		}
	}
	s.confirmed = min(max(s.confirmed, state.confirmedNow), state.stillValid)
	return state
}

func probeTargets(pods []workload.Pod) []probe.Target {
	var targets []probe.Target
	for _, pod := range pods {
		if address := pod.AdminAddress(); address != "" {
			targets = append(targets, probe.Target{UID: pod.UID, Address: address, Version: pod.ResourceVersion, MayBeSilent: pod.Transition() != ""})
		}
	}
	return targets
}

func measureRollout(pods []workload.Pod, observations map[types.UID]probe.Observation, h *history, wanted workload.Sidecar) rollout {
	r := rollout{confirmedNow: h.newest, stillValid: unbounded}
	var bare, refusing, lost, behind []string
	for _, pod := range pods {
		if !pod.MayServe() {
			continue
		}
		if pod.Sidecar == nil {
			bare = append(bare, pod.Name)
			continue
		}
		seen := observations[pod.UID]
		holds := h.sequenceOf(seen.Report)
		r.total++
		r.confirmedNow = min(r.confirmedNow, holds)
		if seen.Report.Revision != "" || seen.Lost {
			r.stillValid = min(r.stillValid, holds)
		}
		r.noteHealth(pod, seen, wanted)
		switch {
		case holds == h.newest:
			r.current++
		case seen.Report.Error != "":
			refusing = append(refusing, fmt.Sprintf("%s (%q)", pod.Name, clip(seen.Report.Error, maxDetail)))
		case seen.Lost:
			lost = append(lost, withDetail(pod, seen.Silence))
		default:
			behind = append(behind, withDetail(pod, pod.Transition()))
		}
	}
	if r.total == 0 || len(bare) > 0 {
		r.confirmedNow, r.stillValid = unconfirmed, unconfirmed
	}
	r.shortfall = shortfallOf(r.total, bare, refusing, lost, behind)
	return r
}

func (r *rollout) noteHealth(pod workload.Pod, seen probe.Observation, wanted workload.Sidecar) {
	if seen.Report.Revision == "" && seen.Report.Error == "" {
		return
	}
	r.answering++
	if seen.Report.IdentityError != "" {
		r.identityErrors = append(r.identityErrors, withDetail(pod, seen.Report.IdentityError))
	}
	if difference := pod.DiffersFrom(wanted, seen.Report.Version); difference != "" {
		r.outdated = append(r.outdated, withDetail(pod, difference))
	}
}

func withDetail(pod workload.Pod, detail string) string {
	if detail == "" {
		return pod.Name
	}
	return fmt.Sprintf("%s (%s)", pod.Name, clip(detail, maxDetail))
}

func shortfallOf(sidecars int, bare, refusing, lost, behind []string) *problem {
	naming := func(reason, message string, pods []string) *problem {
		return &problem{reason: reason, message: fmt.Sprintf(message, workload.List(pods))}
	}
	switch {
	case sidecars == 0:
		return &problem{reason: v1alpha1.ReasonNoSidecars, message: "No sidecar of the site is running."}
	case len(bare) > 0:
		return naming(v1alpha1.ReasonPodWithoutSidecar, "Pods serve without a sidecar: %s.", bare)
	case len(refusing) > 0:
		return naming(v1alpha1.ReasonRevisionRefused, "Sidecars cannot use the revision: %s.", refusing)
	case len(lost) > 0:
		return naming(v1alpha1.ReasonSidecarUnreachable, "Sidecars do not answer: %s.", lost)
	case len(behind) > 0:
		return naming(v1alpha1.ReasonPropagating, "Waiting for the sidecars of %s.", behind)
	}
	return nil
}
