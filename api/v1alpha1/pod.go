package v1alpha1

// What a pod's author may set, besides SiteLabel.
const (
	// InjectLabel, set to "false", leaves a labelled pod as it was written. It is for
	// pods that run `cug sidecar` themselves, in a container named SidecarContainer.
	InjectLabel = "cug-operator.io/inject"
	// PortAnnotation names the application's port, by name or number, or several separated
	// by commas. "none" injects the decision service alone.
	PortAnnotation = "cug-operator.io/port"
	// PublicPortsAnnotation lists, by name or number and separated by commas, the ports that
	// are meant to be reached without the sidecar. The site reports a Service on any other.
	PublicPortsAnnotation = "cug-operator.io/public-ports"
	// SchemeAnnotation is what the application speaks: http or h2c, once for all ports or once for each.
	SchemeAnnotation = "cug-operator.io/upstream-scheme"
	// ListenPortAnnotation moves the sidecar's consecutive ports.
	ListenPortAnnotation = "cug-operator.io/listen-port"
	// DecisionsAnnotation, set to "true", opens the decision service on the pod's loopback.
	DecisionsAnnotation = "cug-operator.io/decision-service"
	// ExtraSecretsAnnotation lists Secrets to mount that the site does not name yet.
	ExtraSecretsAnnotation = "cug-operator.io/extra-secrets" //nolint:gosec // The name of an annotation.

	// HTTPSProxyAnnotation and the next two set the sidecar's HTTPS_PROXY, HTTP_PROXY and NO_PROXY.
	HTTPSProxyAnnotation = "cug-operator.io/https-proxy"
	HTTPProxyAnnotation  = "cug-operator.io/http-proxy"
	NoProxyAnnotation    = "cug-operator.io/no-proxy"

	// UpstreamTimeoutAnnotation and the next five set the flag of `cug sidecar` that they are named after.
	UpstreamTimeoutAnnotation     = "cug-operator.io/upstream-timeout"
	UpstreamKeepAliveAnnotation   = "cug-operator.io/upstream-keep-alive"
	ShutdownTimeoutAnnotation     = "cug-operator.io/shutdown-timeout"
	MaxConnectionsAnnotation      = "cug-operator.io/max-connections"
	DecisionLogAnnotation         = "cug-operator.io/decision-log"
	PrivateCacheControlAnnotation = "cug-operator.io/private-cache-control"

	// CPURequestAnnotation and the next three set the sidecar's resources.
	CPURequestAnnotation    = "cug-operator.io/cpu-request"
	CPULimitAnnotation      = "cug-operator.io/cpu-limit"
	MemoryRequestAnnotation = "cug-operator.io/memory-request"
	MemoryLimitAnnotation   = "cug-operator.io/memory-limit"
)

// What injection writes, and the controllers read.
const (
	// SidecarContainer is the name of the container that runs `cug sidecar`.
	SidecarContainer = "cug-sidecar"
	// TokenWithheldAnnotation is "true" on a pod whose application would have had its
	// service account's token without injection, and did not ask for it or refuse it.
	TokenWithheldAnnotation = "cug-operator.io/token-withheld" //nolint:gosec // The name of an annotation.
	// AdminPortName names the sidecar's port for health, metrics and /revision.
	AdminPortName = "cug-admin"
	// ProxyPortName names the sidecar's main port when the application's port had no name to take over.
	ProxyPortName = "cug-proxy"
	// UpstreamPortName is the name that the application's port has after injection.
	UpstreamPortName = "cug-upstream"
)
