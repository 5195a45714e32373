package inject

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/util/intstr"
	"k8s.io/apimachinery/pkg/util/validation/field"

	"github.com/cug-operator/cug/api/v1alpha1"
)

// appPort is a TCP port of the application.
type appPort struct {
	number int32
	// declared and owner are unset for a port that only the annotation knows.
	declared *corev1.ContainerPort
	owner    located
}

func (p appPort) String() string {
	if p.declared.Name == "" {
		return fmt.Sprintf("%d in %s", p.number, p.owner.Name)
	}
	return fmt.Sprintf("%s (%d) in %s", p.declared.Name, p.number, p.owner.Name)
}

func tcpPorts(pod *corev1.Pod) []appPort {
	var ports []appPort
	for _, c := range containers(pod) {
		for i := range c.Ports {
			if port := &c.Ports[i]; c.serves && (port.Protocol == "" || port.Protocol == corev1.ProtocolTCP) {
				ports = append(ports, appPort{port.ContainerPort, port, c})
			}
		}
	}
	return ports
}

func listPorts(ports []appPort) string {
	if len(ports) == 0 {
		return none
	}
	names := make([]string, len(ports))
	for i, port := range ports {
		names[i] = port.String()
	}
	return strings.Join(names, ", ")
}

// maxPorts keeps the names that portName makes within a port name's 15 characters.
const maxPorts = 9

// portName returns one of our port names for the application's port of that index.
func portName(base string, index int) string {
	if index == 0 {
		return base
	}
	return fmt.Sprintf("%s-%d", base, index+1)
}

func isOurPortName(name string) bool {
	for i := range maxPorts {
		if name == portName(v1alpha1.ProxyPortName, i) || name == portName(v1alpha1.UpstreamPortName, i) {
			return true
		}
	}
	return name == v1alpha1.AdminPortName
}

// findPorts returns the ports to protect, or none for a pod that gets only the decision service.
// It never guesses between ports: the one passed over would be open.
func findPorts(pod *corev1.Pod, chosen choices) ([]appPort, field.ErrorList) {
	path := annotationsPath.Key(v1alpha1.PortAnnotation)
	ports, wanted := tcpPorts(pod), splitList(chosen.port)
	ends := pod.Spec.RestartPolicy == corev1.RestartPolicyNever || pod.Spec.RestartPolicy == corev1.RestartPolicyOnFailure
	switch {
	case chosen.port == none, chosen.port == "" && len(ports) == 0 && ends:
		return nil, nil
	case chosen.port == "" && len(ports) == 0:
		return nil, field.ErrorList{field.Required(path,
			"the pod declares no TCP port; give the application's container a named port, or set this annotation to the port's number")}
	case chosen.port == "" && len(ports) > 1:
		return nil, field.ErrorList{field.Required(path,
			"the pod has several TCP ports: "+listPorts(ports)+"; set this annotation to the names or numbers of those to protect, separated by commas")}
	case len(chosen.schemes) > 1 && len(chosen.schemes) != len(wanted):
		return nil, field.ErrorList{field.Invalid(annotationsPath.Key(v1alpha1.SchemeAnnotation), strings.Join(chosen.schemes, ","),
			"must name one scheme for all ports, or one for each port in "+v1alpha1.PortAnnotation)}
	case chosen.port == "":
		return ports, nil
	case len(wanted) == 0 || len(wanted) > maxPorts:
		return nil, field.ErrorList{field.Invalid(path, chosen.port, fmt.Sprintf("must list 1 to %d ports", maxPorts))}
	}

	var found []appPort
	for _, name := range wanted {
		port, problem := findPort(ports, name)
		if problem == "" && slices.ContainsFunc(found, func(p appPort) bool { return p.number == port.number }) {
			problem = "is listed twice; keep one"
		}
		if problem != "" {
			return nil, field.ErrorList{field.Invalid(path, name, problem)}
		}
		found = append(found, port)
	}
	return found, nil
}

func findPort(ports []appPort, wanted string) (port appPort, problem string) {
	number, err := strconv.ParseUint(wanted, 10, 16)
	for _, port := range ports {
		if port.declared.Name == wanted || err == nil && port.number == int32(number) {
			if same := aliases(ports, port); len(same) > 1 {
				problem = "is declared more than once: " + listPorts(same) + "; a Service could reach the application through the other, so keep one"
			}
			return port, problem
		}
	}
	if err == nil && number > 0 {
		return appPort{number: int32(number)}, ""
	}
	return appPort{}, `must be a port's number, "none", or the name of one of the pod's TCP ports: ` + listPorts(ports)
}

// aliases returns the ports that share a number or a name with port, itself included.
func aliases(ports []appPort, port appPort) []appPort {
	var same []appPort
	for _, other := range ports {
		if other.number == port.number || other.declared.Name != "" && other.declared.Name == port.declared.Name {
			same = append(same, other)
		}
	}
	return same
}

// checkCollisions refuses a pod that uses the sidecar's port numbers or names.
func checkCollisions(pod *corev1.Pod, apps []appPort, listen listenPort) field.ErrorList {
	var errs field.ErrorList
	ports := tcpPorts(pod)
	for _, port := range ports {
		if name := port.declared.Name; isOurPortName(name) {
			errs = append(errs, field.Invalid(port.owner.path.Child("ports"), name, "the name is reserved for injection; rename the port"))
		}
	}
	first, last, count := listen.proxy(0), listen.decisions(), "three"
	if len(apps) > 1 {
		last = listen.proxy(len(apps) - 1)
		count = strconv.Itoa(int(last - first + 1))
	}
	refuse := func(problem string) {
		errs = append(errs, field.Invalid(annotationsPath.Key(v1alpha1.ListenPortAnnotation), strconv.Itoa(int(listen)),
			fmt.Sprintf("the sidecar takes ports %d to %d, but %s; set this annotation to the first of %s free ports", first, last, problem, count)))
	}
	if last > math.MaxUint16 {
		refuse("ports end at 65535")
	}
	for _, app := range apps {
		if app.declared == nil {
			ports = append(ports, app)
		}
	}
	for _, port := range ports {
		if port.number >= first && port.number <= last {
			refuse(fmt.Sprintf("the application uses %d", port.number))
		}
	}
	return errs
}

// handOver moves the port's name and host port to the sidecar. The name must leave the
// application's container, because a Service prefers a regular container's port to a sidecar's.
func (p appPort) handOver(sidecar *corev1.Container, index int, listen listenPort) (warnings []string) {
	taken := corev1.ContainerPort{Protocol: corev1.ProtocolTCP}
	if p.declared != nil {
		taken = *p.declared
		*p.declared = corev1.ContainerPort{Name: portName(v1alpha1.UpstreamPortName, index), ContainerPort: p.number, Protocol: taken.Protocol}
		pinProbes(p.owner.Container, taken.Name, p.number)
	}
	taken.ContainerPort = listen.proxy(index)
	if taken.Name == "" {
		taken.Name = portName(v1alpha1.ProxyPortName, index)
		warnings = append(warnings, fmt.Sprintf(
			"port %d has no name to take over: only Services with targetPort %s are protected", p.number, taken.Name))
	}
	sidecar.Ports = slices.Insert(sidecar.Ports, index, taken)
	return warnings
}

// returnPorts undoes handOver, given the sidecar that was taken out of the pod.
func returnPorts(pod *corev1.Pod, earlier corev1.Container) {
	for i, taken := range earlier.Ports {
		if taken.Name == v1alpha1.AdminPortName {
			return
		}
		if taken.Name == portName(v1alpha1.ProxyPortName, i) {
			taken.Name = ""
		}
		for _, port := range tcpPorts(pod) {
			if port.declared.Name == portName(v1alpha1.UpstreamPortName, i) {
				port.declared.Name, port.declared.HostIP, port.declared.HostPort = taken.Name, taken.HostIP, taken.HostPort
			}
		}
	}
}

// pinProbes replaces a port's name by its number in probes and hooks, which look names
// up in their own container and must go on reaching the application.
func pinProbes(c *corev1.Container, name string, number int32) {
	pin := func(get *corev1.HTTPGetAction, tcp *corev1.TCPSocketAction) {
		if get != nil && get.Port == intstr.FromString(name) {
			get.Port = intstr.FromInt32(number)
		}
		if tcp != nil && tcp.Port == intstr.FromString(name) {
			tcp.Port = intstr.FromInt32(number)
		}
	}
	for _, probe := range []*corev1.Probe{c.StartupProbe, c.ReadinessProbe, c.LivenessProbe} {
		if probe != nil {
			pin(probe.HTTPGet, probe.TCPSocket)
		}
	}
	if c.Lifecycle == nil {
		return
	}
	for _, hook := range []*corev1.LifecycleHandler{c.Lifecycle.PostStart, c.Lifecycle.PreStop} {
		if hook != nil {
			pin(hook.HTTPGet, hook.TCPSocket)
		}
	}
}
