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
	"github.com/cug-operator/cug/controllers/workload"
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
	w.announce(written, common(stored), common(want))
	return written, nil
}

// announce raises an Event for each problem that a status has gained.
func (w *statusWriter) announce(o v1alpha1.Object, before, after *v1alpha1.PolicyStatus) {
	for _, c := range after.Conditions {
		old := meta.FindStatusCondition(before.Conditions, c.Type)
		if kind := eventType(c); kind != "" && (old == nil || old.Reason != c.Reason) {
			w.record(o, kind, c.Reason, c.Message)
		}
	}
	withheld := func(warning string) bool { return strings.HasPrefix(warning, workload.TokenWithheld) }
	if i := slices.IndexFunc(after.Warnings, withheld); i >= 0 && !slices.ContainsFunc(before.Warnings, withheld) {
		w.record(o, corev1.EventTypeWarning, "TokenWithheld", after.Warnings[i])
	}
}

// eventType is "" for a condition that is well, passes by itself, or only repeats another.
func eventType(c metav1.Condition) string {
	quiet := []string{v1alpha1.ReasonNotReady, v1alpha1.ReasonSiteNotReady, v1alpha1.ReasonPropagating, v1alpha1.ReasonNoSidecars}
	if c.Type == v1alpha1.ConditionEnforced {
		quiet = append(quiet, v1alpha1.ReasonPodWithoutSidecar)
	}
	switch {
	case c.Reason == v1alpha1.ReasonPoliciesMissing:
		return corev1.EventTypeWarning
	case c.Status != metav1.ConditionFalse || slices.Contains(quiet, c.Reason):
		return ""
	case c.Reason == v1alpha1.ReasonSidecarOutdated:
		// Every upgrade of the operator leads here.
		return corev1.EventTypeNormal
	}
	return corev1.EventTypeWarning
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

// conditionSetter sets the conditions of a status, for its observed generation.
type conditionSetter struct {
	status *v1alpha1.PolicyStatus
	now    time.Time
}

func conditionsOf(status *v1alpha1.PolicyStatus, now time.Time) conditionSetter {
	return conditionSetter{status, now}
}

func (c conditionSetter) set(kind string, value metav1.ConditionStatus, reason, message string) {
	meta.SetStatusCondition(&c.status.Conditions, metav1.Condition{
		Type: kind, Status: value, Reason: reason, Message: clip(message, maxMessage),
		ObservedGeneration: c.status.ObservedGeneration, LastTransitionTime: metav1.NewTime(c.now),
	})
}

func (c conditionSetter) setTrue(kind, reason, message string) {
	c.set(kind, metav1.ConditionTrue, reason, message)
}

func (c conditionSetter) setFalse(kind, reason, message string) {
	c.set(kind, metav1.ConditionFalse, reason, message)
}

// setReady sets Ready, and Stalled with it if waiting cannot help.
func (c conditionSetter) setReady(ready bool, reason, message string) {
	if ready {
		c.setTrue(v1alpha1.ConditionReady, reason, message)
	} else {
		c.setFalse(v1alpha1.ConditionReady, reason, message)
	}
	switch reason {
	case v1alpha1.ReasonInvalid, v1alpha1.ReasonUnsupportedPath, v1alpha1.ReasonTooLarge, v1alpha1.ReasonBuildFailed, v1alpha1.ReasonNameConflict:
		c.setTrue(v1alpha1.ConditionStalled, reason, message)
	default:
		meta.RemoveStatusCondition(&c.status.Conditions, v1alpha1.ConditionStalled)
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
