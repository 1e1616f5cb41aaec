
// Added by asyncify to a copy that it times.
#pragma warning disable
static class AsyncifyLatency
{
    static readonly string marks = global::System.Environment.GetEnvironmentVariable("ASYNCIFY_LATENCY");

    // In one launch, each rule that is reached leaves a folder.
    static void Mark(int rule)
    {
        if (marks != null) global::System.IO.Directory.CreateDirectory(marks + "/" + rule);
    }

    public static T Block<T>(int rule, int ms, T value)
    {
        Mark(rule);
        global::System.Threading.Thread.Sleep(ms);
        return value;
    }

    public static async global::System.Threading.Tasks.Task Wait(int rule, int ms, global::System.Threading.Tasks.Task task)
    {
        Mark(rule);
        await global::System.Threading.Tasks.Task.WhenAny(task).ConfigureAwait(false);
        await global::System.Threading.Tasks.Task.Delay(ms).ConfigureAwait(false);
        await task.ConfigureAwait(false);
    }

    public static async global::System.Threading.Tasks.Task<T> Wait<T>(int rule, int ms, global::System.Threading.Tasks.Task<T> task)
    {
        await Wait(rule, ms, (global::System.Threading.Tasks.Task)task).ConfigureAwait(false);
        return task.Result;
    }

    // VALUE_TASKS
    public static global::System.Threading.Tasks.ValueTask Wait(int rule, int ms, global::System.Threading.Tasks.ValueTask task)
    {
        return new global::System.Threading.Tasks.ValueTask(Wait(rule, ms, task.AsTask()));
    }

    public static global::System.Threading.Tasks.ValueTask<T> Wait<T>(int rule, int ms, global::System.Threading.Tasks.ValueTask<T> task)
    {
        return new global::System.Threading.Tasks.ValueTask<T>(Wait(rule, ms, task.AsTask()));
    }
}
