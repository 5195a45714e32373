package inject

import (
	"fmt"
	"slices"
	"strings"

	corev1 "k8s.io/api/core/v1"
	metav1 "k8s.io/apimachinery/pkg/apis/meta/v1"
	"k8s.io/apimachinery/pkg/util/validation"

	"github.com/cug-operator/cug/api/v1alpha1"
)

const (
	volumePrefix = "cug-sidecar-"
	secretsDir   = "/var/run/cug/secrets" //nolint:gosec // A folder's name.
	stateDir     = "/var/run/cug/state"
	tokenDir     = "/var/run/secrets/kubernetes.io/serviceaccount" //nolint:gosec // A folder's name.

	// automountPrefix starts the name of the token volume that the API server adds.
	automountPrefix = "kube-api-access-"
)

func isSidecarVolume(name string) bool { return strings.HasPrefix(name, volumePrefix) }

func isAutomounted(name string) bool { return strings.HasPrefix(name, automountPrefix) }

// mountedSecrets names the Secrets that an earlier injection gave the pod's sidecar.
func mountedSecrets(pod *corev1.Pod) []string {
	var names []string
	for _, volume := range pod.Spec.Volumes {
		if isSidecarVolume(volume.Name) && volume.Secret != nil && len(validation.IsDNS1123Subdomain(volume.Secret.SecretName)) == 0 {
			names = append(names, volume.Secret.SecretName)
		}
	}
	return names
}

// withholdToken keeps the service account's token from the application. A pod has one
// identity, so the automounted token could read the policy as well as the sidecar's can.
// The API server has mounted it by the time a webhook runs; only a pod that asks keeps it.
func withholdToken(pod *corev1.Pod) (warnings []string) {
	if shared := pod.Spec.ShareProcessNamespace; shared != nil && *shared {
		warnings = append(warnings, "shareProcessNamespace: a process of the sidecar's user can read the site's Secrets through /proc")
	}
	if asked := pod.Spec.AutomountServiceAccountToken; asked != nil {
		// With false the API server mounted nothing, so any token volume is the author's own.
		if *asked {
			warnings = append(warnings, "automountServiceAccountToken: the application shares the sidecar's identity and can read the site's policy")
		}
		return warnings
	}
	pod.Spec.AutomountServiceAccountToken = new(false)
	volumes := len(pod.Spec.Volumes)
	pod.Spec.Volumes = slices.DeleteFunc(pod.Spec.Volumes, func(v corev1.Volume) bool { return isAutomounted(v.Name) })
	for _, c := range containers(pod) {
		c.VolumeMounts = slices.DeleteFunc(c.VolumeMounts, func(m corev1.VolumeMount) bool { return isAutomounted(m.Name) })
	}
	// An application that uses the Kubernetes API has an account of its own.
	if account := pod.Spec.ServiceAccountName; len(pod.Spec.Volumes) < volumes && account != "" && account != "default" {
		metav1.SetMetaDataAnnotation(&pod.ObjectMeta, v1alpha1.TokenWithheldAnnotation, "true")
		warnings = append(warnings, "the application gets no token for "+account+"; if it needs one, set automountServiceAccountToken: true in the pod")
	}
	return warnings
}

// mountVolumes gives the sidecar its token, a place for the last good revision, and secrets.
// No Secret is optional: the kubelet retries a missing one within seconds, whereas it fills
// an optional one only at its next sync, and logins would fail on a ready pod until then.
func mountVolumes(pod *corev1.Pod, sidecar *corev1.Container, secrets []string) {
	pod.Spec.Volumes = slices.DeleteFunc(pod.Spec.Volumes, func(v corev1.Volume) bool { return isSidecarVolume(v.Name) })
	mount := func(name, dir string, source corev1.VolumeSource) {
		pod.Spec.Volumes = append(pod.Spec.Volumes, corev1.Volume{Name: volumePrefix + name, VolumeSource: source})
		sidecar.VolumeMounts = append(sidecar.VolumeMounts,
			corev1.VolumeMount{Name: volumePrefix + name, MountPath: dir, ReadOnly: source.EmptyDir == nil})
	}
	mount("token", tokenDir, tokenVolume())
	// In memory: it outlasts the container all the same, and does not hold back the cluster autoscaler.
	mount("state", stateDir, corev1.VolumeSource{EmptyDir: &corev1.EmptyDirVolumeSource{Medium: corev1.StorageMediumMemory}})
	slices.Sort(secrets)
	for i, name := range slices.Compact(secrets) {
		mount(fmt.Sprintf("secret-%d", i), secretsDir+"/"+name,
			corev1.VolumeSource{Secret: &corev1.SecretVolumeSource{SecretName: name}})
	}
}

// tokenVolume holds the files that client-go's in-cluster configuration reads.
func tokenVolume() corev1.VolumeSource {
	return corev1.VolumeSource{Projected: &corev1.ProjectedVolumeSource{Sources: []corev1.VolumeProjection{
		{ServiceAccountToken: &corev1.ServiceAccountTokenProjection{Path: "token", ExpirationSeconds: new(int64(3600))}},
		{ConfigMap: &corev1.ConfigMapProjection{
			LocalObjectReference: corev1.LocalObjectReference{Name: "kube-root-ca.crt"},
			Items:                []corev1.KeyToPath{{Key: "ca.crt", Path: "ca.crt"}},
		}},
		{DownwardAPI: &corev1.DownwardAPIProjection{Items: []corev1.DownwardAPIVolumeFile{
			{Path: "namespace", FieldRef: &corev1.ObjectFieldSelector{APIVersion: "v1", FieldPath: "metadata.namespace"}},
		}}},
	}}}
}
