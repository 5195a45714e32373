package repo

// Baseline says how much is known of the entries and memberships that AEM ships with.
type Baseline string

// The baselines. The zero value is none: only the project's own files are known.
const (
	// BaselineAssumed is a small set written from Adobe's documentation.
	BaselineAssumed Baseline = "assumed"
	// BaselineComplete is a dump of the instance, or a site that never had such entries.
	BaselineComplete Baseline = "complete"
)

// AssumedGroups are the built-in groups that BaselineAssumed describes.
var AssumedGroups = []string{
	"administrators", "content-authors", "contributor", "dam-users", "tag-administrators", "user-administrators", "workflow-editors", "workflow-users",
}
