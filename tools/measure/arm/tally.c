/* A plugin for QEMU's user mode. It counts the guest's instructions by thread, by stage and by the file that holds them.
 *
 *   qemu-aarch64 -plugin tally.so,to=REPORT PROGRAM...
 *
 * The guest names a thread's stage by calling getpgid(STAGE_BASE + stage). Each line of the report is
 * "count thread stage file", and the main thread is 0. Debian ships no header, so the interface is declared here. */
#include <inttypes.h>
#include <stdio.h>
#include <string.h>

enum { GETPGID = 155, STAGE_BASE = 0x40000000, THREADS = 16, STAGES = 16, MAPPINGS = 2048, PATH = 400 };

typedef uint64_t plugin_id;
size_t qemu_plugin_tb_n_insns(const void *block);
uint64_t qemu_plugin_tb_vaddr(const void *block);
void qemu_plugin_register_vcpu_tb_trans_cb(plugin_id, void (*)(plugin_id, void *));
void qemu_plugin_register_vcpu_tb_exec_cb(void *block, void (*)(unsigned, void *), int flags, void *data);
void qemu_plugin_register_vcpu_syscall_cb(plugin_id, void (*)(plugin_id, unsigned, int64_t, uint64_t));
void qemu_plugin_register_atexit_cb(plugin_id, void (*)(plugin_id, void *), void *data);
int qemu_plugin_version = 1;

/* Mapping 0 stands for code that no file holds. QEMU translates under a lock, so they need none here. */
static struct { uint64_t start, end; char path[PATH]; } mappings[MAPPINGS] = {{0, 0, "?"}};
static unsigned mapped = 1, stage_of[THREADS];
static uint64_t tally[THREADS][STAGES][MAPPINGS];
static char report[PATH];

static unsigned mapping_at(uint64_t address) {
    for (unsigned known = mapped; --known;)
        if (address - mappings[known].start < mappings[known].end - mappings[known].start) return known;
    FILE *list = fopen("/proc/self/maps", "r");
    unsigned result = 0;
    for (char row[2 * PATH]; list && mapped < MAPPINGS && !result && fgets(row, sizeof row, list);) {
        uint64_t start, end;
        const char *path = strchr(row, '/');
        if (sscanf(row, "%" SCNx64 "-%" SCNx64, &start, &end) != 2 || address < start || address >= end) continue;
        mappings[result = mapped++].start = start;
        mappings[result].end = end;
        snprintf(mappings[result].path, PATH, "%.*s", path ? (int)strcspn(path, "\n") : 1, path ? path : "?");
    }
    if (list) fclose(list);
    return result;
}

/* `data` packs the block's mapping above its length. */
static void on_run(unsigned thread, void *data) {
    thread = thread < THREADS ? thread : THREADS - 1;
    tally[thread][stage_of[thread]][(uintptr_t)data >> 16] += (uint16_t)(uintptr_t)data;
}

static void on_translation(plugin_id id, void *block) {
    uintptr_t data = (uintptr_t)mapping_at(qemu_plugin_tb_vaddr(block)) << 16 | qemu_plugin_tb_n_insns(block);
    qemu_plugin_register_vcpu_tb_exec_cb(block, on_run, 0, (void *)data);
}

static void on_system_call(plugin_id id, unsigned thread, int64_t call, uint64_t first) {
    if (call == GETPGID && thread < THREADS && first - STAGE_BASE < STAGES) stage_of[thread] = first - STAGE_BASE;
}

static void on_end(plugin_id id, void *data) {
    FILE *out = fopen(report, "w");
    if (!out) return;
    for (unsigned thread = 0; thread < THREADS; thread++)
        for (unsigned stage = 0; stage < STAGES; stage++)
            for (unsigned at = 0; at < mapped; at++)
                if (tally[thread][stage][at])
                    fprintf(out, "%" PRIu64 " %u %u %s\n", tally[thread][stage][at], thread, stage, mappings[at].path);
    fclose(out);
}

int qemu_plugin_install(plugin_id id, const void *info, int count, char **options) {
    if (count != 1 || strncmp(options[0], "to=", 3)) return 1;
    snprintf(report, PATH, "%s", options[0] + 3);
    qemu_plugin_register_vcpu_tb_trans_cb(id, on_translation);
    qemu_plugin_register_vcpu_syscall_cb(id, on_system_call);
    qemu_plugin_register_atexit_cb(id, on_end, NULL);
    return 0;
}
