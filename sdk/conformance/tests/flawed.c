/* A Modbus relay driver with the one flaw that FLAW in the environment names, or none. */
#include <fieldtag/abi/plugin.h>
#include <signal.h>
#include <stdbool.h>
#include <stdlib.h>
#include <string.h>

struct ft_device {
  const ft_host* host;
  bool busy;
};

struct ft_job {
  ft_device* device;
  uint32_t kind;
  unsigned steps;
  bool done;
};

static const uint8_t kRead[] = {0x03, 0, 0, 0, 1};
static const uint8_t kWrite[] = {0x06, 0, 0, 0, 1};

static bool has_flaw(const char* name) {
  const char* flaw = getenv("FLAW");
  return flaw != NULL && strcmp(flaw, name) == 0;
}

#ifdef WITH_BAD_SYMBOLS
unsigned sleep(unsigned seconds);
void take_a_nap(void) { sleep(1); }
#endif

static ft_device* create_device(const ft_device_config* config, const ft_host* host) {
  (void)config;
  const ft_group group = {.size = sizeof group, .name = FT_TEXT("all")};
  const ft_tag tag = {.size = sizeof tag,
                      .access = FT_ACCESS_WRITE,
                      .path = FT_TEXT("relay"),
                      .spec = {.type = FT_TYPE_INT64}};
  host->declare_group(host->context, &group);
  host->declare_tag(host->context, &tag);
  ft_device* device = calloc(1, sizeof *device);
  device->host = host;
  return device;
}

static void destroy_device(ft_device* device) { free(device); }

static ft_job* create_job(ft_device* device, const ft_job_request* request) {
  if (request->kind > FT_JOB_WRITE && !has_flaw("takes_any_job")) return NULL;
  ft_job* job = calloc(1, sizeof *job);
  *job = (ft_job){.device = device, .kind = request->kind};
  return job;
}

static void destroy_job(ft_job* job) {
  if (!job->done && has_flaw("crashes_on_cancel")) raise(SIGABRT);
  if (!job->done && has_flaw("stays_busy")) job->device->busy = true;
  free(job);
}

static void send_request(const uint8_t request[5], ft_action* action) {
  action->kind = FT_ACTION_EXCHANGE;
  action->request = (ft_bytes){request, 5};
}

static void end_write(bool answered, bool refused, ft_action* action) {
  action->outcome = answered ? FT_OUTCOME_ACKNOWLEDGED : refused ? FT_OUTCOME_REJECTED : FT_OUTCOME_UNKNOWN;
  if (has_flaw("affirms_lost_write")) action->outcome = FT_OUTCOME_VERIFIED;
  if (!answered && has_flaw("denies_lost_write")) action->outcome = FT_OUTCOME_REJECTED;
}

static void end_poll(const ft_host* host, bool answered, ft_action* action) {
  if (has_flaw("ignores_silence")) action->status.reason = FT_REASON_NONE;
  if (!answered && !has_flaw("publishes_in_silence")) return;
  const ft_sample sample = {.size = sizeof sample,
                            .tag = has_flaw("wrong_handle") ? 7 : 0,
                            .value = {.type = FT_TYPE_INT64},
                            .status = {.quality = FT_QUALITY_GOOD}};
  host->publish(host->context, &sample);
}

static void step_job(ft_job* job, const ft_reply* reply, ft_action* action) {
  const bool polls = job->kind == FT_JOB_POLL;
  const bool writes = job->kind == FT_JOB_WRITE;
  const bool timed_out = reply->kind == FT_REPLY_TIMEOUT;
  const bool exception = reply->kind == FT_REPLY_RECEIVED && reply->data.length == 2;
  const bool answered = reply->kind == FT_REPLY_RECEIVED && !exception && !job->device->busy;
  const bool again = timed_out && ((writes && job->steps == 1 && has_flaw("repeats_write")) ||
                                   (polls && has_flaw("retries_for_ever")));
  if (job->steps++ == 0 || again) {
    send_request(writes || (polls && has_flaw("writes_in_poll")) ? kWrite : kRead, action);
    return;
  }
  for (volatile bool stuck = timed_out && has_flaw("hangs"); stuck;) {
  }
  if (exception && has_flaw("exits")) exit(0);
  if (polls && answered && reply->data.data[2] == 0xFF && has_flaw("crashes_on_data")) raise(SIGABRT);
  job->done = true;
  action->kind = FT_ACTION_DONE;
  if (!answered && !has_flaw("identifies_anything")) action->status.reason = FT_REASON_NO_RESPONSE;
  if (has_flaw("never_identifies")) action->status.reason = FT_REASON_WRONG_DEVICE;
  if (writes) end_write(answered, exception || reply->kind == FT_REPLY_NOT_SENT, action);
  if (polls) end_poll(job->device->host, answered, action);
}

const ft_plugin* fieldtag_plugin_entry(uint32_t host_abi_version) {
  static ft_plugin plugin = {.size = sizeof plugin,
                             .abi_version = FT_ABI_VERSION,
                             .name = FT_TEXT("flawed"),
                             .version = FT_TEXT("1.0.0"),
                             .create_device = create_device,
                             .destroy_device = destroy_device,
                             .create_job = create_job,
                             .step_job = step_job,
                             .destroy_job = destroy_job};
  if (has_flaw("claims_any_abi")) plugin.abi_version = host_abi_version;
  if (has_flaw("other_abi")) plugin.abi_version = FT_ABI_VERSION + 1;
  if (has_flaw("other_name")) plugin.name = (ft_text)FT_TEXT("other");
  if (has_flaw("crashes_on_entry")) raise(SIGABRT);
  return &plugin;
}
