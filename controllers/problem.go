package controllers

import (
	"errors"
	"time"

	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"

	"github.com/cug-operator/cug/api/v1alpha1"
	"github.com/cug-operator/cug/controllers/target"
)

// problem is the reason and message of a condition that is false.
type problem struct {
	reason, message string
	// err is the failure behind it, if trying again may help.
	err error
	// poll is set if no watch would tell when it has gone.
	poll bool
}

// writeProblem describes a failed write. It returns nil for nil.
func writeProblem(err error) *problem {
	if conflict, ok := errors.AsType[*target.NameConflictError](err); ok {
		return &problem{reason: v1alpha1.ReasonNameConflict, message: conflict.Error(), poll: true}
	}
	switch {
	case err == nil:
		return nil
	case apierrors.HasStatusCause(err, corev1.NamespaceTerminatingCause):
		return frozenBy("The namespace is being deleted")
	}
	return &problem{reason: v1alpha1.ReasonPublishFailed, message: err.Error(), err: err}
}

func readProblem(err error) *problem {
	return &problem{reason: v1alpha1.ReasonReadFailed, message: "The last good revision stays in force: " + err.Error(), err: err}
}

func frozenBy(cause string) *problem {
	return &problem{reason: v1alpha1.ReasonFrozen, message: cause + ", so the published revision stays as it is.", poll: true}
}

// retryAfter returns when problems, of which any may be nil, should be looked at
// again if no event comes, and the errors behind them.
func retryAfter(problems ...*problem) (time.Duration, error) {
	var (
		after time.Duration
		errs  []error
	)
	for _, p := range problems {
		if p == nil {
			continue
		}
		errs = append(errs, p.err)
		if p.poll {
			after = pollInterval
		}
	}
	return after, errors.Join(errs...)
}

// soonest returns the shortest positive duration, or 0 if there is none.
func soonest(durations ...time.Duration) time.Duration {
	var first time.Duration
	for _, d := range durations {
		if d > 0 && (first == 0 || d < first) {
			first = d
		}
	}
	return first
}
