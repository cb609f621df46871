/* A SANE back end that behaves as real ones do where they differ from SANE's own test back ends.
 *
 * It is worked through files in the folder $STANDIN: `kind` names the back end to act as, `usb` holds the device's
 * number (0 when unplugged), `paper` the sheets in the tray, `press` the state of the button, and `page` a PGM
 * file that lies at the top left of each A4 sheet. What it does is added to `log`.
 */
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { GOOD, INVALID = 4, END = 5, NO_DOCUMENTS = 7, IO_ERROR = 9 };
enum { BOOL, INT, FIXED, STRING };
enum { SETTABLE = 5, SENSOR = 6, MILLIMETRES = 3 };
#define MM(x) ((int)((x) * 65536))

typedef struct { const char *name, *vendor, *model, *type; } Device;
typedef struct { const char *name, *title, *about; int type, unit, size, can, limit; const void *limits; } Option;

static Option options[16];
static int values[16], count, plugged_as, latched, width, height, picture_width, picture_height;
static int page_width, page_height, right, bottom, resolution; /* indices of options, or 0 */
static int across[3] = {0, MM(222), 0}, down[3] = {0, MM(864), 0}, area_x[3], area_y[3];
static long sent;
static unsigned char *picture;
static char kind[32];

static FILE *file(const char *name, const char *mode) {
    char path[4096];
    snprintf(path, sizeof path, "%s/%s", getenv("STANDIN"), name);
    return fopen(path, mode);
}

static int number(const char *name) {
    int value = 0;
    FILE *f = file(name, "r");
    if (f && fscanf(f, "%d", &value) != 1) value = 0;
    if (f) fclose(f);
    return value;
}

static void put(const char *name, const char *mode, const char *format, int value) {
    FILE *f = file(name, mode);
    if (f) fprintf(f, format, value), fclose(f);
}

static int is(const char *name) { return !strcmp(kind, name); }
static int is_feeder(void) { return is("fujitsu") || is("canon_dr") || is("airscan"); }
/* `sheetfed` takes paper but calls its source a flatbed, and `tray` scans its glass while paper waits in its feeder. */
static int takes_paper(void) { return is_feeder() || is("sheetfed"); }
static int unplugged(void) { return number("usb") != plugged_as; }
/* `paper` counts the sheets ever put in, and `fed` those taken, so that each has one writer. */
static int sheets(void) { return number("paper") - number("fed"); }

static int add(const char *name, int type, int can, int value, const int *range) {
    options[count] = (Option){name, name, name, type, type == FIXED ? MILLIMETRES : 0, type == STRING ? 16 : 4, can,
                              range != NULL, range};
    values[count] = value;
    return count++;
}

static void bound_area(void) {
    area_x[1] = page_width ? values[page_width] : MM(216);
    area_y[1] = page_height ? values[page_height] : MM(297);
    if (values[right] > area_x[1]) values[right] = area_x[1];
    if (values[bottom] > area_y[1]) values[bottom] = area_y[1];
}

int sane_standin_init(int *version, void *authorise) {
    FILE *f = file("kind", "r");
    if (!f || fscanf(f, "%31s", kind) != 1) return INVALID;
    if (version) *version = 1 << 24;
    return fclose(f);
}

int sane_standin_get_devices(const Device ***found, int local) {
    static char name[32];
    static Device device = {name, "Stand-in", kind, "scanner"};
    static const Device *list[2];
    snprintf(name, sizeof name, "libusb:001:%03d", number("usb"));
    list[0] = number("usb") ? &device : NULL;
    *found = list;
    return GOOD;
}

int sane_standin_open(const char *name, void **handle) {
    char own[32];
    snprintf(own, sizeof own, "libusb:001:%03d", plugged_as = number("usb"));
    if (!plugged_as || (*name && strcmp(name, own))) return INVALID;
    count = latched = page_width = page_height = 0;
    add("", INT, SENSOR, 0, NULL);
    add("source", STRING, SETTABLE, 0, NULL);
    if (is("sheetfed") || is("tray")) {
        static const char *sources[] = {"ADF", "Flatbed", NULL};
        options[count - 1].limit = 3, options[count - 1].limits = sources + is("sheetfed");
        add("page-loaded", BOOL, SENSOR, 0, NULL);
    }
    resolution = add("resolution", INT, SETTABLE, 300, NULL);
    if (is("fujitsu") || is("canon_dr")) { /* they start at US Letter, which bounds the area */
        page_width = add("page-width", FIXED, SETTABLE, MM(215.9), across);
        page_height = add("page-height", FIXED, SETTABLE, MM(279.4), down);
        add(is("fujitsu") ? "page-loaded" : "adf-loaded", BOOL, SENSOR, 0, NULL);
    }
    right = add("br-x", FIXED, SETTABLE, MM(216), area_x);
    bottom = add("br-y", FIXED, SETTABLE, MM(297), area_y);
    if (is("pixma")) add("button-1", INT, SENSOR, 0, NULL), add("button-2", INT, SENSOR, 0, NULL);
    else if (!is("airscan")) add(is("canon_dr") ? "start" : "scan", BOOL, SENSOR, 0, NULL);
    bound_area();
    put("log", "a", "open\n", 0);
    *handle = options;
    return GOOD;
}

const Option *sane_standin_get_option_descriptor(void *handle, int i) { return i < count ? options + i : NULL; }

int sane_standin_control_option(void *handle, int i, int setting, void *value, int *info) {
    const char *name = options[i].name;
    int *word = value;
    if (unplugged()) return IO_ERROR;
    if (options[i].type == STRING) {
        if (!setting) strcpy(value, is_feeder() ? "ADF Front" : "Flatbed");
    } else if (setting) values[i] = *word, bound_area();
    else if (!i) *word = count;
    else if (strstr(name, "loaded")) *word = sheets() > 0;
    else if (!strcmp(name, "button-1")) { /* a press stays set until the device is closed */
        if (number("press")) latched = 1, put("press", "w", "0", 0);
        *word = latched;
    } else *word = !strcmp(name, "scan") || !strcmp(name, "start") ? number("press") : values[i];
    return GOOD;
}

int sane_standin_start(void *handle) {
    FILE *f;
    if (unplugged()) return IO_ERROR;
    put("log", "a", "start\n", 0);
    if (takes_paper() && sheets() < 1) {
        /* More paper goes in just as the batch ends, so that the sensor never shows an edge. */
        if (number("refill")) put("paper", "w", "%d", number("paper") + number("refill")), put("refill", "w", "0", 0);
        return NO_DOCUMENTS;
    }
    if (takes_paper()) put("fed", "w", "%d", number("fed") + 1);
    if (!(f = file("page", "r")) || fscanf(f, "P5 %d %d 255", &picture_width, &picture_height) != 2) return IO_ERROR;
    fgetc(f);
    picture = realloc(picture, picture_width * picture_height);
    if (!fread(picture, picture_width, picture_height, f)) return IO_ERROR;
    fclose(f);
    width = values[right] / 65536.0 / 25.4 * values[resolution] + 0.5;
    height = values[bottom] / 65536.0 / 25.4 * values[resolution] + 0.5;
    sent = 0;
    return GOOD;
}

int sane_standin_get_parameters(void *handle, int *parameters) {
    memcpy(parameters, (int[]){0, 1, width, width, height, 8}, 6 * sizeof(int));
    return GOOD;
}

int sane_standin_read(void *handle, unsigned char *buffer, int most, int *length) {
    *length = 0;
    if (unplugged()) return IO_ERROR;
    for (; *length < most && sent < (long)width * height; sent++) {
        int x = sent % width, y = sent / width;
        buffer[(*length)++] = x < picture_width && y < picture_height ? picture[y * picture_width + x] : 255;
    }
    return *length ? GOOD : END;
}

void sane_standin_close(void *handle) {
    sleep(number("parking"));
    put("log", "a", "closed\n", 0);
}

void sane_standin_cancel(void *handle) {}
void sane_standin_exit(void) {}
int sane_standin_set_io_mode(void *handle, int no_blocking) { return 1; }
int sane_standin_get_select_fd(void *handle, int *fd) { return 1; }
