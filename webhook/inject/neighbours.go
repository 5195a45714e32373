package inject

import (
	"maps"
	"path"
	"slices"
	"strings"

	corev1 "k8s.io/api/core/v1"

	"github.com/cug-operator/cug/api/v1alpha1"
)

// keepFrom copies into a newly built sidecar what other admission plugins gave the earlier one.
//
// The API server calls us again after those plugins, and nothing tells that call from a pod
// whose author wrote a container of our name. So only settings that cannot change which program
// runs, which policy it loads or whom it trusts are kept.
func keepFrom(earlier corev1.Container, sidecar *corev1.Container, pod *corev1.Pod) {
	// LimitRanges, and autoscalers that set requests at admission.
	sidecar.Resources.Requests = overlay(sidecar.Resources.Requests, earlier.Resources.Requests)
	sidecar.Resources.Limits = overlay(sidecar.Resources.Limits, earlier.Resources.Limits)
	sidecar.ResizePolicy = earlier.ResizePolicy

	// AlwaysPullImages. A weaker policy could start whatever image the node has under our name.
	if earlier.ImagePullPolicy == corev1.PullAlways {
		sidecar.ImagePullPolicy = corev1.PullAlways
	}
	keepSecurityContext(earlier.SecurityContext, sidecar.SecurityContext)
	keepIstioProbes(earlier, sidecar, pod)

	for _, variable := range earlier.Env {
		ours := slices.ContainsFunc(sidecar.Env, func(e corev1.EnvVar) bool { return e.Name == variable.Name })
		if !ours && !steersSidecar(variable.Name) {
			sidecar.Env = append(sidecar.Env, variable)
		}
	}
	for _, mount := range earlier.VolumeMounts {
		if !isSidecarVolume(mount.Name) && !isAutomounted(mount.Name) && !coversSidecarFiles(mount.MountPath) {
			sidecar.VolumeMounts = append(sidecar.VolumeMounts, mount)
		}
	}
}

func overlay(base, over corev1.ResourceList) corev1.ResourceList {
	if base == nil {
		return over
	}
	maps.Copy(base, over)
	return base
}

// keepSecurityContext keeps what OpenShift assigns: the user, the group, the SELinux label
// and the capabilities that it wants dropped by name.
func keepSecurityContext(earlier, context *corev1.SecurityContext) {
	if earlier == nil {
		return
	}
	if user := earlier.RunAsUser; user != nil && *user != 0 {
		context.RunAsUser = user
	}
	context.RunAsGroup, context.SELinuxOptions = earlier.RunAsGroup, earlier.SELinuxOptions
	if profile := earlier.AppArmorProfile; profile != nil && profile.Type != corev1.AppArmorProfileTypeUnconfined {
		context.AppArmorProfile = profile
	}
	if earlier.Capabilities != nil {
		dropped := slices.Concat(context.Capabilities.Drop, earlier.Capabilities.Drop)
		slices.Sort(dropped)
		context.Capabilities.Drop = slices.Compact(dropped)
	}
}

// openShiftChoosesSeccomp reports whether the sidecar should name no seccomp profile. OpenShift
// has chosen the pod's security context constraint before any webhook runs. Some constraints,
// such as anyuid, refuse every profile, and the others set one for the whole pod.
func openShiftChoosesSeccomp(pod *corev1.Pod) bool {
	return pod.Annotations["openshift.io/scc"] != "" && !slices.ContainsFunc(containers(pod), func(c located) bool {
		return c.SecurityContext != nil && c.SecurityContext.SeccompProfile != nil
	})
}

// keepIstioProbes keeps probes that Istio has pointed at its agent, since the kubelet cannot
// speak mutual TLS. The startup probe goes there only if the agent starts before the sidecar:
// otherwise each would wait for the other.
func keepIstioProbes(earlier corev1.Container, sidecar *corev1.Container, pod *corev1.Pod) {
	keep := func(was, is *corev1.Probe) {
		if was != nil && was.HTTPGet != nil && strings.HasPrefix(was.HTTPGet.Path, "/app-health/"+v1alpha1.SidecarContainer+"/") {
			is.HTTPGet.Path, is.HTTPGet.Port = was.HTTPGet.Path, was.HTTPGet.Port
		}
	}
	isAgent := func(c corev1.Container) bool { return c.Name == "istio-proxy" }
	native := slices.ContainsFunc(pod.Spec.InitContainers, isAgent)
	if native {
		keep(earlier.StartupProbe, sidecar.StartupProbe)
	}
	if native || slices.ContainsFunc(pod.Spec.Containers, isAgent) {
		keep(earlier.ReadinessProbe, sidecar.ReadinessProbe)
		keep(earlier.LivenessProbe, sidecar.LivenessProbe)
	}
}

// steersSidecar reports whether cug, Go's runtime or the Kubernetes client reads a variable to
// find a cluster, a certificate authority or code. Proxy variables are not among them: TLS
// proves the API server and the provider through any proxy.
func steersSidecar(name string) bool {
	return slices.ContainsFunc([]string{"CUG_", "KUBE", "GO", "SSL_", "LD_", "HOME", "PATH", "POD_NAMESPACE"},
		func(prefix string) bool { return strings.HasPrefix(name, prefix) })
}

// coversSidecarFiles reports whether a mount could replace the program, its token, its Secrets,
// its saved policy, a kubeconfig or the system's certificate authorities.
func coversSidecarFiles(mountPath string) bool {
	mounted := strings.TrimSuffix(path.Clean("/"+mountPath), "/") + "/"
	return slices.ContainsFunc([]string{
		"/cug", path.Dir(secretsDir), tokenDir, "/run", "/etc", "/usr", "/lib", "/proc", "/sys", "/dev", "/home", "/root", "/.kube",
	}, func(used string) bool {
		return strings.HasPrefix(mounted, used+"/") || strings.HasPrefix(used+"/", mounted)
	})
}
