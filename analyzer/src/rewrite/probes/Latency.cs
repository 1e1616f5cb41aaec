
// Added by asyncify to a copy that it times.
#pragma warning disable
static class AsyncifyLatency
{
    public static T Block<T>(int ms, T value)
    {
        global::System.Threading.Thread.Sleep(ms);
        return value;
    }

    public static async global::System.Threading.Tasks.Task Wait(int ms, global::System.Threading.Tasks.Task task)
    {
        await global::System.Threading.Tasks.Task.WhenAny(task).ConfigureAwait(false);
        await global::System.Threading.Tasks.Task.Delay(ms).ConfigureAwait(false);
        await task.ConfigureAwait(false);
    }

    public static async global::System.Threading.Tasks.Task<T> Wait<T>(int ms, global::System.Threading.Tasks.Task<T> task)
    {
        await Wait(ms, (global::System.Threading.Tasks.Task)task).ConfigureAwait(false);
        return task.Result;
    }

    // VALUE_TASKS
    public static global::System.Threading.Tasks.ValueTask Wait(int ms, global::System.Threading.Tasks.ValueTask task)
    {
        return new global::System.Threading.Tasks.ValueTask(Wait(ms, task.AsTask()));
    }

    public static global::System.Threading.Tasks.ValueTask<T> Wait<T>(int ms, global::System.Threading.Tasks.ValueTask<T> task)
    {
        return new global::System.Threading.Tasks.ValueTask<T>(Wait(ms, task.AsTask()));
    }
}
