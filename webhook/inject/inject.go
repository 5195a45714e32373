// Package inject adds the enforcing sidecar to pods that carry the site label.
package inject

import (
	"fmt"
	"slices"
	"strconv"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/validation/field"

	"github.com/cug-operator/cug/api/v1alpha1"
)

// Sidecar is what the installation decides about every injected container.
type Sidecar struct {
	Image      string
	PullPolicy corev1.PullPolicy
	// PullSecrets are added to each pod, and must exist in the pod's namespace.
	PullSecrets []string
	// Resources are the defaults that a pod's annotations override.
	Resources corev1.ResourceRequirements
	// Proxy is likewise a default.
	Proxy Proxy
}

// Site is what a pod needs to know of its ContentSite.
type Site struct {
	Namespace, Name string
	// Secrets are those that the site's spec names.
	Secrets []string
}

var (
	specPath        = field.NewPath("spec")
	annotationsPath = field.NewPath("metadata", "annotations")
)

// Inject changes pod so that its application's port is served by the sidecar.
// After an error the pod is in no defined state.
//
// It trusts nothing that looks injected: an earlier sidecar is taken out and built anew,
// with only the settings that keepFrom allows. That makes it idempotent, and makes a look-alike
// container worthless.
func (s Sidecar) Inject(pod *corev1.Pod, site Site) (warnings []string, errs field.ErrorList) {
	var earlier corev1.Container
	position := slices.IndexFunc(pod.Spec.InitContainers, isSidecar)
	if position < 0 {
		position = len(pod.Spec.InitContainers)
	} else {
		earlier = pod.Spec.InitContainers[position]
		pod.Spec.InitContainers = slices.DeleteFunc(pod.Spec.InitContainers, isSidecar)
		returnPorts(pod, earlier)
		if earlier.Image != s.Image {
			warnings = append(warnings, "the pod's own "+v1alpha1.SidecarContainer+" container was replaced by the operator's")
		}
	}

	chosen, errs := readChoices(pod.Annotations, s)
	apps, portErrs := findPorts(pod, chosen)
	errs = slices.Concat(errs, portErrs, checkPod(pod), checkCollisions(pod, apps, chosen.listen))
	if len(errs) > 0 {
		return nil, errs
	}

	container := s.container(pod, site, chosen, apps)
	for i, app := range apps {
		warnings = append(warnings, app.handOver(&container, i, chosen.listen)...)
	}
	recordPort(pod, chosen, apps)
	warnings = append(warnings, withholdToken(pod)...)
	mountVolumes(pod, &container, slices.Concat(
		site.Secrets, chosen.extraSecrets, []string{v1alpha1.SessionKeysSecret(site.Name)}))
	keepFrom(earlier, &container, pod)
	container.Env = append(container.Env, memoryLimit(container.Resources)...)
	pod.Spec.InitContainers = slices.Insert(pod.Spec.InitContainers, position, container)

	for _, name := range s.PullSecrets {
		if ref := (corev1.LocalObjectReference{Name: name}); !slices.Contains(pod.Spec.ImagePullSecrets, ref) {
			pod.Spec.ImagePullSecrets = append(pod.Spec.ImagePullSecrets, ref)
		}
	}
	return warnings, nil
}

func isSidecar(c corev1.Container) bool { return c.Name == v1alpha1.SidecarContainer }

// recordPort writes down a choice that was made automatically, so that a second pass
// makes the same one after another webhook has added containers with ports.
func recordPort(pod *corev1.Pod, chosen choices, apps []appPort) {
	if chosen.port != "" {
		return
	}
	port := none
	if len(apps) > 0 {
		port = strconv.Itoa(int(apps[0].number))
	}
	metav1.SetMetaDataAnnotation(&pod.ObjectMeta, v1alpha1.PortAnnotation, port)
}

// checkPod refuses pods in which a sidecar could not do its work or keep its secrets.
func checkPod(pod *corev1.Pod) field.ErrorList {
	var errs field.ErrorList
	if pod.Spec.HostNetwork {
		errs = append(errs, field.Forbidden(specPath.Child("hostNetwork"),
			"the application would listen on the node, past the sidecar; remove hostNetwork, and use hostPort if the node must serve the site"))
	}
	if pod.Spec.OS != nil && pod.Spec.OS.Name != corev1.Linux {
		errs = append(errs, field.Forbidden(specPath.Child("os", "name"),
			"the sidecar runs on Linux only; put a gateway that asks the decision service in front of this pod"))
	}
	for _, c := range containers(pod) {
		if isSidecar(*c.Container) {
			errs = append(errs, field.Invalid(c.path.Child("name"), c.Name, fmt.Sprintf(
				`the name is the injected sidecar's; rename the container, or label the pod %s: "false" if it runs "cug sidecar" itself`,
				v1alpha1.InjectLabel)))
		}
		for i, mount := range c.VolumeMounts {
			if isSidecarVolume(mount.Name) {
				errs = append(errs, field.Invalid(c.path.Child("volumeMounts").Index(i).Child("name"), mount.Name,
					"volumes named "+volumePrefix+"* are the sidecar's alone; rename the volume"))
			}
		}
	}
	return errs
}

// located is a container of a pod, with the place to name in an error.
type located struct {
	*corev1.Container
	path *field.Path
	// serves is false for an init container that ends before the application starts.
	serves bool
}

func containers(pod *corev1.Pod) []located {
	var all []located
	for i := range pod.Spec.InitContainers {
		c := &pod.Spec.InitContainers[i]
		native := c.RestartPolicy != nil && *c.RestartPolicy == corev1.ContainerRestartPolicyAlways
		all = append(all, located{c, specPath.Child("initContainers").Index(i), native})
	}
	for i := range pod.Spec.Containers {
		all = append(all, located{&pod.Spec.Containers[i], specPath.Child("containers").Index(i), true})
	}
	return all
}
