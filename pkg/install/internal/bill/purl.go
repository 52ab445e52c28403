package bill

import (
	"net/url"
	"path"
	"regexp"
	"slices"
	"strings"

	"github.com/Masterminds/semver/v3"
)

// purl is a package URL. The zero value is none.
type purl struct{ kind, name, version, repository, subpath string }

func (p purl) String() string {
	if p.name == "" {
		return ""
	}
	escape := func(text string) string {
		return strings.NewReplacer("%2F", "/", "%3A", ":", "+", "%20").Replace(url.QueryEscape(text))
	}
	text := "pkg:" + p.kind + "/" + escape(p.name)
	if p.version != "" {
		text += "@" + escape(p.version)
	}
	if p.repository != "" {
		text += "?repository_url=" + url.QueryEscape(p.repository)
	}
	if p.subpath != "" {
		text += "#" + escape(p.subpath)
	}
	return text
}

// runner is a program that fetches a package and starts it. Each list has its items between spaces.
type runner struct {
	commands string // with + between the words of one
	naming   string // options whose value is the package
	valued   string // other options that take a value
	plain    string // options that take none
	read     func(spec string) purl
}

var runners = []runner{
	{
		"npx pnpx bunx npm+exec npm+x pnpm+dlx yarn+dlx bun+x", "-p --package",
		"--registry --cache --loglevel --node-options --prefix --userconfig",
		"-y --yes -q --quiet -s --silent --bun --prefer-online --prefer-offline --ignore-scripts", npmPackage,
	},
	{
		"uvx uv+tool+run pipx+run", "--from --spec",
		"-p --python -w --with --with-requirements --index -i --index-url --default-index --extra-index-url " +
			"--env-file --directory --prerelease --refresh-package --exclude-newer -c --constraints --pip-args",
		"-q --quiet -v --verbose -U --upgrade --isolated --refresh --offline --native-tls", pythonPackage,
	},
	{
		"docker+run podman+run docker+container+run", "",
		"-e --env --env-file -v --volume --mount -p --publish -w --workdir -u --user -l --label -m --memory --name " +
			"--network --net --platform --pull --entrypoint --add-host --cap-add --cap-drop --security-opt --cpus --tmpfs",
		"-i --interactive -t --tty -it -ti -q --quiet --rm --init --read-only --privileged", image,
	},
	{"go+run", "", "-tags -ldflags", "-trimpath", goModule},
}

// purlOf names what a command fetches. It does not guess: after an unknown option, any word might be its value.
func purlOf(argv []string) purl {
	if len(argv) == 0 {
		return purl{}
	}
	program := strings.ToLower(path.Base(strings.ReplaceAll(argv[0], `\`, "/")))
	argv = append([]string{strings.TrimSuffix(strings.TrimSuffix(program, ".exe"), ".cmd")}, argv[1:]...)
	if len(argv) > 2 && argv[0] == "cmd" && strings.EqualFold(argv[1], "/c") {
		return purlOf(argv[2:])
	}
	for _, r := range runners {
		for command := range strings.FieldsSeq(r.commands) {
			if words := strings.Split(command, "+"); len(argv) > len(words) && slices.Equal(argv[:len(words)], words) {
				return r.read(r.spec(argv[len(words):]))
			}
		}
	}
	return purl{}
}

// spec returns the argument that names the package.
func (r runner) spec(args []string) string {
	among := func(list, option string) bool { return slices.Contains(strings.Fields(list), option) }
	for i := 0; i < len(args); i++ {
		option, value, joined := strings.Cut(args[i], "=")
		switch {
		case !strings.HasPrefix(option, "-"):
			return args[i]
		case among(r.naming, option) && joined:
			return value
		case among(r.naming, option) && i+1 < len(args):
			return args[i+1]
		case joined || option == "--" || among(r.plain, option) || strings.HasPrefix(option, "--no-"):
		case among(r.valued, option):
			i++
		default:
			return ""
		}
	}
	return ""
}

// groups returns a pattern's groups in spec, all empty if it does not match the whole.
func groups(pattern, spec string) []string {
	whole := regexp.MustCompile("^(?:" + pattern + ")$")
	if found := whole.FindStringSubmatch(spec); found != nil {
		return found[1:]
	}
	return make([]string, whole.NumSubexp())
}

func npmPackage(spec string) purl {
	found := groups(`((?:@\w[\w.-]*/)?\w[\w.-]*)(?:@([^:/]*))?`, spec)
	p := purl{kind: "npm", name: found[0]}
	if version, err := semver.StrictNewVersion(strings.TrimLeft(found[1], "=v")); err == nil { // no range or tag
		p.version = version.String()
	}
	return p
}

func pythonPackage(spec string) purl {
	found := groups(`(\w[\w.-]*)(?:\[[\w, .-]*\])?(?:(?:==|@)(\d[\w.!+-]*)|@latest|[<>=!~][^@]*)?`, spec)
	if strings.HasSuffix(found[0], ".whl") || strings.HasSuffix(found[0], ".py") {
		return purl{}
	}
	return purl{kind: "pypi", name: strings.ReplaceAll(strings.ToLower(found[0]), "_", "-"), version: found[1]}
}

func image(spec string) purl {
	const registry = `localhost(?::\d+)?|[\w-]+(?:\.[\w-]+)+(?::\d+)?`
	found := groups(`(?:(`+registry+`)/)?([a-z0-9][a-z0-9._/-]*)(?::([\w.-]+))?(?:@(sha256:[0-9a-f]{64}))?`, spec)
	p := purl{kind: "docker", repository: found[0], name: found[1], version: found[3]}
	if p.version == "" && found[2] != "latest" {
		p.version = found[2]
	}
	return p
}

func goModule(spec string) purl {
	found := groups(`(\w[\w-]*\.[\w./~-]+)@(?:(v\d[\w.+-]*)|[\w.-]+)`, spec)
	return purl{kind: "golang", name: found[0], version: found[1]}
}
