// A Vulkan driver that passes every call to Mesa's software driver, and fails some on request.
//
// While the file named by FAULT_FILE holds a kind of call and a VkResult, such as "wait -4", every call
// of that kind returns that result.

#define VK_NO_PROTOTYPES
#include <dlfcn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <vulkan/vulkan.h>

static VkResult fault(const char *kind) {
    const char *path = getenv("FAULT_FILE");
    FILE *file = path ? fopen(path, "r") : NULL;
    if (!file) {
        return VK_SUCCESS;
    }
    char asked[16];
    int result;
    int is_asked = fscanf(file, "%15s %d", asked, &result) == 2 && strcmp(asked, kind) == 0;
    fclose(file);
    return is_asked ? (VkResult)result : VK_SUCCESS;
}

#define FALLIBLE(name, kind, parameters, arguments)                   \
    static PFN_##name real_##name;                                    \
    static VkResult fallible_##name parameters {                      \
        VkResult result = fault(kind);                                \
        return result != VK_SUCCESS ? result : real_##name arguments; \
    }

FALLIBLE(vkWaitForFences, "wait",
         (VkDevice device, uint32_t count, const VkFence *fences, VkBool32 all, uint64_t timeout),
         (device, count, fences, all, timeout))
FALLIBLE(vkWaitSemaphores, "wait",
         (VkDevice device, const VkSemaphoreWaitInfo *info, uint64_t timeout),
         (device, info, timeout))
FALLIBLE(vkGetFenceStatus, "status", (VkDevice device, VkFence fence), (device, fence))
FALLIBLE(vkGetSemaphoreCounterValue, "status",
         (VkDevice device, VkSemaphore semaphore, uint64_t *value), (device, semaphore, value))
FALLIBLE(vkQueueSubmit, "submit",
         (VkQueue queue, uint32_t count, const VkSubmitInfo *infos, VkFence fence),
         (queue, count, infos, fence))

static PFN_vkGetDeviceProcAddr real_vkGetDeviceProcAddr;
static PFN_vkVoidFunction wrap(const char *name, PFN_vkVoidFunction real);

static PFN_vkVoidFunction fallible_vkGetDeviceProcAddr(VkDevice device, const char *name) {
    return wrap(name, real_vkGetDeviceProcAddr(device, name));
}

#define WRAP(function)                                                                  \
    if (real && (strcmp(name, #function) == 0 || strcmp(name, #function "KHR") == 0)) { \
        real_##function = (PFN_##function)real;                                         \
        return (PFN_vkVoidFunction)fallible_##function;                                 \
    }

static PFN_vkVoidFunction wrap(const char *name, PFN_vkVoidFunction real) {
    WRAP(vkGetDeviceProcAddr)
    WRAP(vkWaitForFences)
    WRAP(vkWaitSemaphores)
    WRAP(vkGetFenceStatus)
    WRAP(vkGetSemaphoreCounterValue)
    WRAP(vkQueueSubmit)
    return real;
}

static void *mesa(const char *name) {
    void *library = dlopen("libvulkan_lvp.so", RTLD_NOW | RTLD_LOCAL);
    void *symbol = library ? dlsym(library, name) : NULL;
    if (!symbol) {
        fprintf(stderr, "Mesa's software driver cannot be used: %s\n", dlerror());
        abort();
    }
    return symbol;
}

VkResult vk_icdNegotiateLoaderICDInterfaceVersion(uint32_t *version) {
    VkResult (*real)(uint32_t *) = mesa(__func__);
    return real(version);
}

PFN_vkVoidFunction vk_icdGetInstanceProcAddr(VkInstance instance, const char *name) {
    PFN_vkGetInstanceProcAddr real = mesa(__func__);
    return wrap(name, real(instance, name));
}

PFN_vkVoidFunction vk_icdGetPhysicalDeviceProcAddr(VkInstance instance, const char *name) {
    PFN_vkGetInstanceProcAddr real = mesa(__func__);
    return real(instance, name);
}
