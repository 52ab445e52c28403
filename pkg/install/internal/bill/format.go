package bill

// These are the parts of CycloneDX 1.6 that a bill uses. The format's own library is kept to the tests, because its
// start would slow every hook call.

type document struct {
	Schema       string       `json:"$schema"`
	Format       string       `json:"bomFormat"`
	SpecVersion  string       `json:"specVersion"`
	SerialNumber string       `json:"serialNumber,omitempty"`
	Version      int          `json:"version"`
	Metadata     metadata     `json:"metadata"`
	Components   []component  `json:"components"`
	Services     []service    `json:"services,omitempty"`
	Dependencies []dependency `json:"dependencies,omitempty"`
}

type metadata struct {
	Timestamp string `json:"timestamp"`
	Tools     struct {
		Components []component `json:"components"`
	} `json:"tools"`
}

type component struct {
	Ref        string          `json:"bom-ref,omitempty"`
	Type       string          `json:"type"`
	Name       string          `json:"name"`
	Version    string          `json:"version,omitempty"`
	Hashes     []hash          `json:"hashes,omitempty"`
	Licenses   []licenseChoice `json:"licenses,omitempty"`
	PackageURL string          `json:"purl,omitempty"`
	Pedigree   pedigree        `json:"pedigree,omitzero"`
	References []reference     `json:"externalReferences,omitempty"`
	Properties []property      `json:"properties,omitempty"`
	Components []component     `json:"components,omitempty"`
}

const application = "application"

type hash struct {
	Algorithm string `json:"alg"`
	Value     string `json:"content"`
}

type licenseChoice struct {
	License    namedLicense `json:"license,omitzero"`
	Expression string       `json:"expression,omitempty"`
}

type namedLicense struct {
	ID   string `json:"id,omitempty"`
	Name string `json:"name,omitempty"`
}

type pedigree struct {
	Commits []revision `json:"commits"`
}

type revision struct {
	UID string `json:"uid,omitempty"`
}

type reference struct {
	URL  string `json:"url"`
	Type string `json:"type"`
}

type property struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

type service struct {
	Ref       string   `json:"bom-ref"`
	Name      string   `json:"name"`
	Endpoints []string `json:"endpoints,omitempty"`
}

type dependency struct {
	Ref       string   `json:"ref"`
	DependsOn []string `json:"dependsOn,omitempty"`
}
