package controllers

import (
	"context"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"time"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/equality"
	"k8s.io/apimachinery/pkg/api/meta"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/types"
	"k8s.io/client-go/tools/events"
	"sigs.k8s.io/controller-runtime/pkg/client"

	"github.com/cug-operator/cug/api/v1alpha1"
)

const (
	// settle is how long status waits for sidecars before it says that they are behind.
	settle = time.Second

	// The limits of the status schema and of an Event's note.
	maxMessage  = 2048
	maxWarnings = 16
	maxNote     = 1024

	notReadyMessage = "See the Ready condition."
)

type statusWriter struct {
	client client.Client
	events events.EventRecorder
}

// writeStatus stores want if it differs from stored, and raises an Event for
// each new problem. It returns the object if it wrote it.
func writeStatus[S any](ctx context.Context, w *statusWriter, o v1alpha1.Object, stored, want *S, common func(*S) *v1alpha1.PolicyStatus) (v1alpha1.Object, error) {
	if equality.Semantic.DeepEqual(stored, want) {
		return nil, nil
	}
	status, err := json.Marshal(want)
	if err != nil {
		return nil, err
	}
	// As the only writer of status we need no lock against edits of the spec,
	// only against another object that has taken the name.
	patch := fmt.Appendf(nil, `[{"op":"test","path":"/metadata/uid","value":%q},{"op":"add","path":"/status","value":%s}]`, o.GetUID(), status)
	written := v1alpha1.New(o.KindName())
	written.SetNamespace(o.GetNamespace())
	written.SetName(o.GetName())
	if err := w.client.Status().Patch(ctx, written, client.RawPatch(types.JSONPatchType, patch)); err != nil {
		if err = client.IgnoreNotFound(err); err != nil {
			err = fmt.Errorf("writing the status of %s %s: %w", o.KindName(), o.GetName(), err)
		}
		return nil, err
	}
	for _, c := range common(want).Conditions {
		before := meta.FindStatusCondition(common(stored).Conditions, c.Type)
		if isProblem(c) && (before == nil || before.Reason != c.Reason) {
			w.record(written, corev1.EventTypeWarning, c.Reason, c.Message)
		}
	}
	return written, nil
}

// isProblem leaves out what passes by itself, and what only repeats another condition.
func isProblem(c metav1.Condition) bool {
	quiet := []string{v1alpha1.ReasonNotReady, v1alpha1.ReasonSiteNotReady, v1alpha1.ReasonPropagating, v1alpha1.ReasonNoSidecars}
	if c.Type == v1alpha1.ConditionEnforced {
		quiet = append(quiet, v1alpha1.ReasonPodWithoutSidecar)
	}
	return c.Status == metav1.ConditionFalse && !slices.Contains(quiet, c.Reason)
}

// event raises an Event on a site, if it exists.
func (w *statusWriter) event(site *v1alpha1.ContentSite, kind, reason, note string) {
	if site != nil {
		w.record(site, kind, reason, note)
	}
}

func (w *statusWriter) record(o v1alpha1.Object, kind, reason, note string) {
	w.events.Eventf(o, nil, kind, reason, "Reconcile", "%s", clip(note, maxNote))
}

func setCondition(status *v1alpha1.PolicyStatus, kind string, holds bool, reason, message string) {
	c := metav1.Condition{
		Type: kind, Status: metav1.ConditionFalse, Reason: reason, Message: clip(message, maxMessage),
		ObservedGeneration: status.ObservedGeneration,
	}
	if holds {
		c.Status = metav1.ConditionTrue
	}
	meta.SetStatusCondition(&status.Conditions, c)
}

// setReady sets Ready, and Stalled with it if waiting cannot help.
func setReady(status *v1alpha1.PolicyStatus, ready bool, reason, message string) {
	setCondition(status, v1alpha1.ConditionReady, ready, reason, message)
	switch reason {
	case v1alpha1.ReasonInvalid, v1alpha1.ReasonUnsupportedPath, v1alpha1.ReasonTooLarge, v1alpha1.ReasonNameConflict:
		setCondition(status, v1alpha1.ConditionStalled, true, reason, message)
	default:
		meta.RemoveStatusCondition(&status.Conditions, v1alpha1.ConditionStalled)
	}
}

func setWarnings(status *v1alpha1.PolicyStatus, warnings []string) {
	status.Warnings = nil
	for _, warning := range warnings[:min(len(warnings), maxWarnings)] {
		status.Warnings = append(status.Warnings, clip(warning, maxMessage))
	}
}

// clip cuts text to at most limit bytes, on a character's boundary.
func clip(text string, limit int) string {
	const ellipsis = "..."
	if len(text) > limit {
		text = text[:limit-len(ellipsis)] + ellipsis
	}
	return strings.ToValidUTF8(text, "")
}
