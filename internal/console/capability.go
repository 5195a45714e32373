package console

import (
	"strconv"

	"github.com/cug-operator/cug/engine"
	"github.com/cug-operator/cug/internal/review/ruleset"
)

// capability is something that a subject may do: an AEM action, an HTTP method or a custom privilege.
type capability struct {
	Name, Letter string
	// Means adds to Name, if that needs it.
	Means      string
	privileges engine.Privileges
}

// letters abbreviate the actions, in the engine's order.
var letters = []string{"R", "M", "C", "D", "a", "A", "P"}

// capabilities lists those of the site. The first is reading.
func (s *siteView) capabilities() []capability {
	var list []capability
	settings := s.Set.Settings()
	if settings.URLs.Web {
		list = []capability{
			{"read", "R", "GET", engine.Read()},
			{"write", "W", "POST, PUT, PATCH", ruleset.Must(s.Set.PrivilegeTree, "jcr:read", "jcr:modifyProperties")},
			{"delete", "D", "DELETE", ruleset.Must(s.Set.PrivilegeTree, "jcr:read", "jcr:removeNode", "jcr:removeChildNodes")},
		}
	} else {
		for i, action := range engine.Actions() {
			privileges, _ := engine.ActionPrivileges(action) // They are the engine's own names.
			list = append(list, capability{Name: action, Letter: letters[i], privileges: privileges})
		}
	}
	for i, custom := range settings.CustomPrivileges {
		list = append(list, capability{Name: custom.Name, Letter: strconv.Itoa(i + 1), privileges: ruleset.Must(s.Set.PrivilegeTree, custom.Name)})
	}
	return list
}
