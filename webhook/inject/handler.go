package inject

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"

	admissionv1 "k8s.io/api/admission/v1"
	corev1 "k8s.io/api/core/v1"
	apierrors "k8s.io/apimachinery/pkg/api/errors"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/runtime/schema"
	"k8s.io/apimachinery/pkg/util/validation"
	"k8s.io/apimachinery/pkg/util/validation/field"
	"k8s.io/client-go/discovery"
	"sigs.k8s.io/controller-runtime/pkg/client"
	"sigs.k8s.io/controller-runtime/pkg/webhook/admission"

	"github.com/cug-operator/cug/api/v1alpha1"
)

// Both webhooks fail closed, so each selects as little as it can: with the operator down,
// other pods are created and every pod is updated as usual.
//
// +kubebuilder:webhook:name=inject.cug-operator.io,path=/inject,mutating=true,groups="",versions=v1,resources=pods,verbs=create,failurePolicy=fail,sideEffects=None,reinvocationPolicy=IfNeeded,admissionReviewVersions=v1,patch=`{"objectSelector":{"matchExpressions":[{"key":"cug-operator.io/site","operator":"Exists"},{"key":"cug-operator.io/inject","operator":"NotIn","values":["false"]}]}}`
// +kubebuilder:webhook:name=relabel.cug-operator.io,path=/inject,mutating=false,groups="",versions=v1,resources=pods,verbs=update,failurePolicy=fail,sideEffects=None,admissionReviewVersions=v1,patch=`{"objectSelector":{"matchExpressions":[{"key":"cug-operator.io/site","operator":"Exists"}]},"matchConditions":[{"name":"site-label-changed","expression":"object.metadata.?labels[?'cug-operator.io/site'] != oldObject.metadata.?labels[?'cug-operator.io/site']"}]}`

// Path is where the webhook server must serve a Handler.
const Path = "/inject"

var siteLabelPath = field.NewPath("metadata", "labels").Key(v1alpha1.SiteLabel)

// Handler injects the sidecar into new pods, and guards the site label of existing ones.
type Handler struct {
	Sidecar Sidecar
	// Sites should read the API server and not a cache: a pod keeps for life the Secrets
	// that its site named when it was admitted.
	Sites   client.Reader
	Version discovery.ServerVersionInterface
	// Namespaces are those that the operator serves; none means all.
	Namespaces []string

	gate versionGate
}

// Handle implements admission.Handler.
func (h *Handler) Handle(ctx context.Context, req admission.Request) admission.Response {
	var pod corev1.Pod
	if err := json.Unmarshal(req.Object.Raw, &pod); err != nil {
		return admission.Errored(http.StatusBadRequest, err)
	}
	if req.Operation == admissionv1.Update {
		var old corev1.Pod
		if err := json.Unmarshal(req.OldObject.Raw, &old); err != nil {
			return admission.Errored(http.StatusBadRequest, err)
		}
		return relabel(&old, &pod)
	}
	if _, labelled := pod.Labels[v1alpha1.SiteLabel]; !labelled || pod.Labels[v1alpha1.InjectLabel] == "false" {
		return admission.Allowed("")
	}

	site := Site{Namespace: req.Namespace, Name: pod.Labels[v1alpha1.SiteLabel]}
	refusal, err := h.refusal(site)
	if err != nil {
		return admission.Errored(http.StatusInternalServerError, err)
	}
	if refusal != "" {
		return refuse(&pod, field.Invalid(siteLabelPath, site.Name, refusal))
	}
	return h.create(ctx, &pod, site)
}

// refusal says why no pod of this site can be injected, or nothing if one can.
func (h *Handler) refusal(site Site) (string, error) {
	switch {
	case len(validation.IsDNS1123Subdomain(site.Name)) > 0:
		return "must be the name of a ContentSite in the pod's namespace", nil
	case len(h.Namespaces) > 0 && !slices.Contains(h.Namespaces, site.Namespace):
		return fmt.Sprintf("the operator does not serve the namespace %s, so nothing would protect this pod; "+
			"add it to the operator's --watch-namespaces (the chart's watchNamespaces)", site.Namespace), nil
	case h.Sidecar.Image == "":
		return "the operator has no image to inject; start it with --sidecar-image", nil
	}
	return h.gate.refusal(h.Version)
}

func (h *Handler) create(ctx context.Context, pod *corev1.Pod, site Site) admission.Response {
	var (
		object   v1alpha1.ContentSite
		warnings []string
	)
	switch err := h.Sites.Get(ctx, client.ObjectKey{Namespace: site.Namespace, Name: site.Name}, &object); {
	case err == nil:
		site.Secrets = object.Spec.SecretNames()
	case !apierrors.IsNotFound(err):
		return admission.Errored(http.StatusInternalServerError, fmt.Errorf("read the ContentSite %s: %w", site.Name, err))
	case metav1.GetControllerOf(pod) != nil:
		// Mounts cannot be added later, so a pod admitted now could never sign anyone in.
		// Its controller tries again, which makes the order of manifests irrelevant.
		return refuse(pod, field.Invalid(siteLabelPath, site.Name,
			"no such ContentSite in "+site.Namespace+" yet; apply it, and the pod is created at its controller's next attempt"))
	default:
		// A restore from a backup creates pods first, without their owners and before the site.
		site.Secrets = mountedSecrets(pod)
		warnings = []string{"ContentSite " + site.Name + " does not exist: the pod waits for it, and must be recreated if it names Secrets that the pod lacks"}
	}

	// Both sides of the patch pass through our Pod type, so fields that it lacks are left alone.
	before, err := json.Marshal(pod)
	if err != nil {
		return admission.Errored(http.StatusInternalServerError, err)
	}
	more, errs := h.Sidecar.Inject(pod, site)
	if len(errs) > 0 {
		return refuse(pod, errs...)
	}
	after, err := json.Marshal(pod)
	if err != nil {
		return admission.Errored(http.StatusInternalServerError, err)
	}
	return admission.PatchResponseFromRaw(before, after).WithWarnings(append(warnings, more...)...)
}

// relabel judges an update. The label is how the operator finds a site's sidecars: one that
// lost it would go on serving without counting for Enforced. A label that is merely added
// is let through, since the site can then report the pod as unprotected.
func relabel(old, pod *corev1.Pod) admission.Response {
	was, had := old.Labels[v1alpha1.SiteLabel]
	is, has := pod.Labels[v1alpha1.SiteLabel]
	running := slices.ContainsFunc(slices.Concat(old.Spec.InitContainers, old.Spec.Containers), isSidecar)
	switch {
	case was == is && had == has:
	case running && had:
		return refuse(pod, field.Forbidden(siteLabelPath,
			"the pod's sidecar enforces the site "+was+" for as long as it runs; change the label in the pod template, or delete the pod"))
	case !running && has:
		return admission.Allowed("").WithWarnings("this pod is NOT protected: a sidecar is injected only at creation, so label the pod template")
	}
	return admission.Allowed("")
}

func refuse(pod *corev1.Pod, errs ...*field.Error) admission.Response {
	name := cmp.Or(pod.Name, strings.TrimSuffix(pod.GenerateName, "-"))
	status := apierrors.NewInvalid(schema.GroupKind{Kind: "Pod"}, name, errs).Status()
	return admission.Response{AdmissionResponse: admissionv1.AdmissionResponse{Result: &status}}
}
