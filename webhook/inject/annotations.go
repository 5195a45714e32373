package inject

import (
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	corev1 "k8s.io/api/core/v1"
	"k8s.io/apimachinery/pkg/api/resource"
	"k8s.io/apimachinery/pkg/util/validation"
	"k8s.io/apimachinery/pkg/util/validation/field"

	"github.com/cug-operator/cug/api/v1alpha1"
)

// none, as an annotation's value, means no port, request or limit.
const none = "none"

// listenPort is the first of the sidecar's consecutive ports: proxy, admin, decisions,
// and then one for each further port of the application.
type listenPort int32

const defaultListenPort listenPort = 7480

func (p listenPort) admin() int32     { return int32(p) + 1 }
func (p listenPort) decisions() int32 { return int32(p) + 2 }

// proxy is the sidecar's port in front of the application's port of that index.
func (p listenPort) proxy(index int) int32 {
	if index == 0 {
		return int32(p)
	}
	return p.decisions() + int32(index) //nolint:gosec // At most maxPorts.
}

// choices are a pod's annotations, parsed and with defaults applied.
type choices struct {
	port         string
	schemes      []string
	proxy        Proxy
	listen       listenPort
	decisions    bool
	extraSecrets []string
	resources    corev1.ResourceRequirements
	// flags are handed to the sidecar as they are.
	flags []string
}

var annotationReaders = map[string]func(*choices, string) error{
	v1alpha1.PortAnnotation:         func(c *choices, v string) error { c.port = v; return nil },
	v1alpha1.SchemeAnnotation:       (*choices).readScheme,
	v1alpha1.ListenPortAnnotation:   (*choices).readListenPort,
	v1alpha1.DecisionsAnnotation:    (*choices).readDecisions,
	v1alpha1.ExtraSecretsAnnotation: (*choices).readExtraSecrets,

	v1alpha1.HTTPSProxyAnnotation: func(c *choices, v string) error { c.proxy.HTTPS = v; return CheckProxyURL(v) },
	v1alpha1.HTTPProxyAnnotation:  func(c *choices, v string) error { c.proxy.HTTP = v; return CheckProxyURL(v) },
	v1alpha1.NoProxyAnnotation:    func(c *choices, v string) error { c.proxy.NoProxy = v; return nil },

	// The operator reads these two for the site's status.
	v1alpha1.PublicPortsAnnotation:   func(_ *choices, v string) error { return checkPortList(v) },
	v1alpha1.TokenWithheldAnnotation: func(*choices, string) error { return nil },

	v1alpha1.UpstreamTimeoutAnnotation:   flag("upstream-timeout", checkDuration),
	v1alpha1.UpstreamKeepAliveAnnotation: flag("upstream-keep-alive", checkBool),
	v1alpha1.ShutdownTimeoutAnnotation:   flag("shutdown-timeout", checkDuration),
	v1alpha1.MaxConnectionsAnnotation:    flag("max-connections", checkCount),
	v1alpha1.DecisionLogAnnotation:       flag("decision-log", checkLogScope),
	// The sidecar judges the directives, and does not start with any that a shared cache may use.
	v1alpha1.PrivateCacheControlAnnotation: flag("private-cache-control", func(string) error { return nil }),

	v1alpha1.CPURequestAnnotation: func(c *choices, v string) error {
		return SetQuantity(&c.resources.Requests, corev1.ResourceCPU, v)
	},
	v1alpha1.CPULimitAnnotation: func(c *choices, v string) error {
		return SetQuantity(&c.resources.Limits, corev1.ResourceCPU, v)
	},
	v1alpha1.MemoryRequestAnnotation: func(c *choices, v string) error {
		return SetQuantity(&c.resources.Requests, corev1.ResourceMemory, v)
	},
	v1alpha1.MemoryLimitAnnotation: func(c *choices, v string) error {
		return SetQuantity(&c.resources.Limits, corev1.ResourceMemory, v)
	},
}

// readChoices refuses an unknown annotation under our prefix: it is a typo, and a warning
// about a Deployment's pod would reach nobody.
func readChoices(annotations map[string]string, defaults Sidecar) (choices, field.ErrorList) {
	c := choices{schemes: []string{"http"}, listen: defaultListenPort, proxy: defaults.Proxy, resources: *defaults.Resources.DeepCopy()}
	var errs field.ErrorList
	for _, key := range slices.Sorted(maps.Keys(annotations)) {
		if !strings.HasPrefix(key, v1alpha1.GroupVersion.Group+"/") {
			continue
		}
		read, known := annotationReaders[key]
		if !known {
			errs = append(errs, field.NotSupported(annotationsPath, key, slices.Sorted(maps.Keys(annotationReaders))))
		} else if err := read(&c, strings.TrimSpace(annotations[key])); err != nil {
			errs = append(errs, field.Invalid(annotationsPath.Key(key), annotations[key], err.Error()))
		}
	}
	for _, name := range []corev1.ResourceName{corev1.ResourceCPU, corev1.ResourceMemory} {
		request := c.resources.Requests[name]
		if limit, limited := c.resources.Limits[name]; limited && request.Cmp(limit) > 0 {
			key := fmt.Sprintf("%s/%s-limit", v1alpha1.GroupVersion.Group, name)
			errs = append(errs, field.Invalid(annotationsPath.Key(key), limit.String(),
				fmt.Sprintf("is below the sidecar's request of %s; raise the limit or lower the request", request.String())))
		}
	}
	return c, errs
}

// splitList returns the items of a list separated by commas, without empty ones.
func splitList(value string) []string {
	return strings.FieldsFunc(value, func(r rune) bool { return r == ',' || unicode.IsSpace(r) })
}

func (c *choices) readScheme(value string) error {
	c.schemes = splitList(value)
	if len(c.schemes) == 0 || slices.ContainsFunc(c.schemes, func(s string) bool { return s != "http" && s != "h2c" }) {
		return errors.New("must be http or h2c: the hop to the application stays inside the pod, and has no TLS")
	}
	return nil
}

// upstream is the URL of the application's port of that index.
func (c *choices) upstream(index int, port appPort) string {
	return fmt.Sprintf("%s://127.0.0.1:%d", c.schemes[min(index, len(c.schemes)-1)], port.number)
}

func checkPortList(value string) error {
	for _, port := range splitList(value) {
		if number, err := strconv.ParseUint(port, 10, 16); (err != nil || number == 0) && len(validation.IsValidPortName(port)) > 0 {
			return fmt.Errorf("%q is not a port; list names or numbers separated by commas", port)
		}
	}
	return nil
}

func (c *choices) readListenPort(value string) error {
	port, err := strconv.ParseInt(value, 10, 32)
	if err != nil || port < 1024 || port > 65533 {
		return errors.New("must be a number from 1024 to 65533: the sidecar is unprivileged, and takes the next two ports as well")
	}
	c.listen = listenPort(port)
	return nil
}

func (c *choices) readDecisions(value string) error {
	c.decisions = value == "true"
	return checkBool(value)
}

func (c *choices) readExtraSecrets(value string) error {
	for _, name := range splitList(value) {
		if len(validation.IsDNS1123Subdomain(name)) > 0 {
			return fmt.Errorf("%q is not a Secret's name; list names separated by commas", name)
		}
		c.extraSecrets = append(c.extraSecrets, name)
	}
	return nil
}

func flag(name string, check func(string) error) func(*choices, string) error {
	return func(c *choices, value string) error {
		c.flags = append(c.flags, "--"+name+"="+literal(value))
		return check(value)
	}
}

func checkBool(value string) error {
	if value != "true" && value != "false" {
		return errors.New(`must be "true" or "false"`)
	}
	return nil
}

func checkDuration(value string) error {
	if duration, err := time.ParseDuration(value); err != nil || duration < 0 {
		return errors.New("must be a duration such as 30s or 5m")
	}
	return nil
}

func checkCount(value string) error {
	if count, err := strconv.Atoi(value); err != nil || count < 1 || strconv.Itoa(count) != value {
		return errors.New("must be a whole number above zero")
	}
	return nil
}

func checkLogScope(value string) error {
	if !slices.Contains([]string{"off", "refused", "protected", "all"}, value) {
		return errors.New("must be off, refused, protected or all")
	}
	return nil
}

// SetQuantity sets one request or limit from its text, or removes it for "none".
func SetQuantity(list *corev1.ResourceList, name corev1.ResourceName, value string) error {
	if value == none {
		delete(*list, name)
		return nil
	}
	quantity, err := resource.ParseQuantity(value)
	if err != nil || quantity.Sign() <= 0 {
		return errors.New(`must be a quantity above zero, such as 100m of CPU or 64Mi of memory, or "none"`)
	}
	if *list == nil {
		*list = corev1.ResourceList{}
	}
	(*list)[name] = quantity
	return nil
}
